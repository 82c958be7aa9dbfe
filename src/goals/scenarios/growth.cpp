#include "goals/scenarios/growth.hpp"

#include "balance/pump.hpp"

namespace loopsynth {

Terms GrowthConstraints::terms(const TrialPoint& point) {
  constexpr int tracked_modes = 3;      // A step seldom brings up more than two others.
  constexpr double least_decay = 3e-3;  // Covers the tracker's own error.
  constexpr double pump_step = 2e-3;    // Of a difference that is well above that error.
  const bool roams = factors_.min < factors_.max;
  // Beyond a jump the modes are another state's, and say nothing of the way back. JumpConstraint
  // gives that. At a peak, the peak's own shift changes nothing to first order.
  const std::optional<double> factor = jump_within(model_, point.values, factors_.max)
                                           ? std::nullopt
                                       : roams ? tracker_.worst_pump(point.values, factors_, floor_)
                                               : factors_.max;
  if (!factor) return slack_terms(tracked_modes);
  Values values = point.values;
  values.pump *= *factor;
  Terms terms;
  std::vector<Dual> growth = tracker_.relative_growth(values, tracked_modes);
  // Less headroom lowers the raised pump, but does nothing for growth at a lower one.
  const bool raised = !roams && factors_.max > 1;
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

}  // namespace loopsynth
