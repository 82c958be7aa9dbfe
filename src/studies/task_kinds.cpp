#include "studies/task_kinds.hpp"

#include "search/certify.hpp"
#include "search/starts.hpp"
#include "studies/survey.hpp"
#include "studies/synthesis/sketch.hpp"
#include "studies/synthesis/topologies.hpp"

namespace loopsynth {

TaskResult perform(const Model& model, const Task& task) {
  if (task.kind.starts_with(TopologyTask::prefix)) {
    auto [topology, data] = decode<TopologyTask>(task.data);
    const Model circuit = competing_circuit(model, topology);
    const Task own{task.kind.substr(TopologyTask::prefix.size()), std::move(data)};
    if (own.kind != "sketch") return perform(circuit, own);
    return encode(sketch(model, circuit, topology, decode<SketchJob>(own.data)));
  }
  if (task.kind == "screen") return encode(screen(model, decode<ScreenJob>(task.data)));
  if (task.kind == "scout") return encode(scout(model, decode<LocalJob>(task.data)));
  if (task.kind == "survey") return encode(survey(model, decode<SurveyJob>(task.data)));
  if (task.kind != "certify") throw InputError("there is no kind of task called " + task.kind);
  const auto job = decode<LocalJob>(task.data);
  return encode(certify(model, job.aim, job.start));
}

}  // namespace loopsynth
