// The list of scenarios. A new one is a file in this folder, and a line here.
#include "goals/scenarios/scenario.hpp"

namespace loopsynth {

// clang-format off
#define LOOPSYNTH_SCENARIOS(ROW) \
  ROW(headroom_scenario)         \
  ROW(ramp_scenario)             \
  ROW(load_scenario)
// clang-format on

#define LOOPSYNTH_DECLARE(make) Scenario make();
LOOPSYNTH_SCENARIOS(LOOPSYNTH_DECLARE)

const std::vector<Scenario>& scenarios() {
#define LOOPSYNTH_CALL(make) make(),
  static const std::vector<Scenario> all{LOOPSYNTH_SCENARIOS(LOOPSYNTH_CALL)};
  return all;
}

ConstraintList scenario_constraints(const Model& model, Subject subject, const Tracking& tracking) {
  ConstraintList all;
  int limit = first_scenario_limit;
  for (const Scenario& scenario : scenarios()) {
    std::ranges::move(scenario.formulate(model, subject, tracking, limit++),
                      std::back_inserter(all));
  }
  return all;
}

double instability(const Model& model, const Stability& stability) {
  if (stability.verdict == Verdict::unstable) {
    const double rate = stability.growth_rate.value_or(0);
    return 1 + rate / std::hypot(rate, two_pi * stability.frequency.value_or(0));
  }
  return stability.verdict == Verdict::unknown && !model.search.allow_unknown_stability ? 0.5 : 0;
}

}  // namespace loopsynth
