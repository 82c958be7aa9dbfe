// The pumps on their way up from nothing. A deeper pump pulls the modes, so a design can lie above
// a window of oscillation, which every start of the device would have to cross.
#include <fmt/format.h>

#include "goals/scenarios/growth.hpp"
#include "goals/scenarios/scenario.hpp"

namespace loopsynth {
namespace {

std::optional<Failure> judge_ramp(const Inspection& circuit, Stability& report) {
  if (circuit.judgement.stability.verdict != Verdict::stable) return std::nullopt;
  const auto& [factor, there] = circuit.ramp.worst;
  report.ramp = there.verdict;
  const double violation = instability(circuit.model, there) / 2;
  if (violation == 0) return std::nullopt;
  if (there.verdict == Verdict::unknown) {
    return Failure{violation, Failure::Remedy::back_off, "not shown to be so under a weaker pump",
                   fmt::format("stability is unknown on the pump's way up, from {:.3g} times its "
                               "amplitude on: {}",
                               circuit.ramp.stable_up_to, there.reason)};
  }
  const double onset = circuit.ramp.onset.value_or(factor);
  return Failure{
      violation,
      Failure::Remedy::track_window,
      "it OSCILLATES under a weaker pump",
      fmt::format("THE CIRCUIT OSCILLATES on the pump's way up: a mode at {} grows from {:.3g} "
                  "times its amplitude on, though none does at the full pump",
                  engineering(there.frequency.value_or(0), "Hz", 4), onset),
      {onset, there.frequency, 1}};
}

ConstraintList formulate_ramp(const Model& model, Subject subject, const Tracking& tracking,
                              int /*limit*/) {
  ConstraintList list;
  if (!model.tones.empty() &&
      (subject == Subject::build || tracking.levels >= Tracking::Levels::worst))
    list.push_back(std::make_unique<GrowthConstraints>(model, subject, tracking, Range{0, 1}));
  return list;
}

}  // namespace

Scenario ramp_scenario() {
  return {judge_ramp, formulate_ramp};
}

}  // namespace loopsynth
