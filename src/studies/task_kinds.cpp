#include "studies/task_kinds.hpp"

#include "search/certify.hpp"
#include "search/starts.hpp"
#include "studies/survey.hpp"

namespace loopsynth {

TaskResult perform(const Model& model, const Task& task) {
  if (task.kind == "screen") return encode(screen(model, decode<ScreenJob>(task.data)));
  if (task.kind == "scout") return encode(scout(model, decode<LocalJob>(task.data)));
  if (task.kind == "survey") return encode(survey(model, decode<SurveyJob>(task.data)));
  if (task.kind != "certify") throw InputError("there is no kind of task called " + task.kind);
  const auto job = decode<LocalJob>(task.data);
  return encode(certify(model, job.aim, job.start));
}

}  // namespace loopsynth
