#include "search/pump_scenario.hpp"

#include "balance/pump.hpp"
#include "search/jump_scenario.hpp"
#include "search/load_scenario.hpp"
#include "search/multipliers.hpp"

namespace loopsynth {

Terms PumpScenario::terms(const TrialPoint& point) {
  constexpr int tracked_modes = 3;    // A step seldom brings up more than two others.
  constexpr double pump_step = 2e-3;  // Of a difference that is well above that error.
  Terms terms;
  // Beyond a jump the modes are another state's, and say nothing of the way back. That is
  // the JumpScenario's.
  if (jump_within(model_, point.values, factor_)) {
    for (int mode = 0; mode < tracked_modes; ++mode) terms.constrain(-1, {headroom_limit});
    return terms;
  }
  Values values = point.values;
  // At a peak, the level's own shift changes nothing to first order.
  values.pump = roams_ ? tracker_.worst_pump(values, factor_, 2 * binding) : factor_;
  std::vector<Dual> growth = tracker_.relative_growth(values, tracked_modes);
  // Less headroom lowers the raised pump, but does nothing for growth at a lower one.
  const bool raised = !roams_ && factor_ > 1;
  std::vector<Dual> lower = growth;
  if (raised && point.detail == Detail::origins) {
    values.pump -= pump_step;
    lower = tracker_.relative_growth(values, tracked_modes);
  }
  for (int mode = 0; mode < tracked_modes; ++mode) {
    terms.constrain(growth[mode] + least_decay,
                    {raised ? headroom_limit : stability_limit,
                     (growth[mode].value - lower[mode].value) / pump_step});
  }
  return terms;
}

std::vector<std::unique_ptr<Scenario>> pump_scenarios(const Model& model,
                                                      const PoleTracking& tracking) {
  std::vector<std::unique_ptr<Scenario>> scenarios;
  const auto add = [&](double factor, bool roams) {
    scenarios.push_back(std::make_unique<PumpScenario>(model, tracking, factor, roams));
  };
  const double raised = 1 + model.search.headroom;
  add(raised, false);
  if (has_port_pump(model) && raised > 1)
    scenarios.push_back(std::make_unique<JumpScenario>(model));
  if (tracking.levels == PoleTracking::Levels::both_ends && raised > 1) add(1, false);
  if (tracking.levels == PoleTracking::Levels::worst && raised > 1) add(raised, true);
  if (tracking.loads && has_mismatch(model) &&
      (!model.tones.empty() || can_amplify(model, start_values(model))))
    scenarios.push_back(std::make_unique<LoadScenario>(model, tracking));
  return scenarios;
}

}  // namespace loopsynth
