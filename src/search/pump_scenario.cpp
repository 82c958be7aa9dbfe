#include "search/pump_scenario.hpp"

namespace loopsynth {

Terms PumpScenario::terms(const TrialPoint& point) {
  constexpr int tracked_modes = 3;      // A step seldom brings up more than two others.
  constexpr double least_decay = 3e-3;  // Covers the tracker's own error.
  Values values = point.values;
  // At a peak, the level's own shift changes nothing to first order.
  values.pump = roams_ ? tracker_.worst_pump(values, factor_, 2 * binding) : factor_;
  Terms terms{tracker_.relative_growth(values, tracked_modes)};
  for (Dual& constraint : terms.constraints) constraint.value += least_decay;
  return terms;
}

std::vector<std::unique_ptr<Scenario>> pump_scenarios(const Model& model,
                                                      const PoleTracking& tracking) {
  std::vector<std::unique_ptr<Scenario>> scenarios;
  const auto add = [&](double factor, bool roams) {
    scenarios.push_back(std::make_unique<PumpScenario>(model, tracking, factor, roams));
  };
  if (has_sampled_data(model)) return scenarios;
  const double raised = 1 + model.search.headroom;
  add(raised, false);
  if (tracking.levels == PoleTracking::Levels::both_ends && raised > 1) add(1, false);
  if (tracking.levels == PoleTracking::Levels::worst && raised > 1) add(raised, true);
  return scenarios;
}

}  // namespace loopsynth
