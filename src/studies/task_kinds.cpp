#include "studies/task_kinds.hpp"

#include "search/finish.hpp"
#include "search/starts.hpp"
#include "studies/survey.hpp"

namespace loopsynth {

TaskResult perform(const Model& model, const Task& task) {
  if (task.kind == "screen") return encode(screen(model, decode<ScreenJob>(task.data)));
  if (task.kind == "polish") return encode(polish(model, decode<PolishJob>(task.data)));
  if (task.kind == "survey") return encode(survey(model, decode<SurveyJob>(task.data)));
  if (task.kind != "finish") throw InputError("there is no kind of task called " + task.kind);
  const auto job = decode<PolishJob>(task.data);
  return encode(finish(model, job.aim, job.start));
}

}  // namespace loopsynth
