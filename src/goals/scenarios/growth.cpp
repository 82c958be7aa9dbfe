#include "goals/scenarios/growth.hpp"

#include "balance/pump.hpp"

namespace loopsynth {

Terms GrowthConstraints::terms(const TrialPoint& point) {
  constexpr int tracked_modes = 3;      // A step seldom brings up more than two others.
  constexpr double least_decay = 3e-3;  // Covers the tracker's own error.
  constexpr double pump_step = 2e-3;    // Of a difference that is well above that error.
  Terms terms;
  // Beyond a jump the modes are another state's, and say nothing of the way back. JumpConstraint
  // gives that.
  if (jump_within(model_, point.values, factors_.max)) {
    for (int mode = 0; mode < tracked_modes; ++mode) terms.constrain(-1, {headroom_limit});
    return terms;
  }
  const bool roams = factors_.min < factors_.max;
  Values values = point.values;
  // At a peak, the level's own shift changes nothing to first order.
  values.pump =
      roams ? tracker_.worst_pump(values, factors_.max, 2 * binding_hazard) : factors_.max;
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
