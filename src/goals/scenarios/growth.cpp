#include "goals/scenarios/growth.hpp"

#include "balance/pump.hpp"

namespace loopsynth {
namespace {

constexpr int tracked_modes = 3;      // A step seldom brings up more than two others.
constexpr double least_decay = 3e-3;  // Covers the tracker's own error.

}  // namespace

std::optional<Dual> GrowthConstraints::excess_over_onset(const Values& values,
                                                         const Range& factors) {
  std::optional<Dual> onset;
  Findings().attempt([&] { onset = tracker_.log_onset(values, factors); });
  if (!onset) return std::nullopt;
  return (1 + model_.search.headroom) * exp(-*onset) - 1;
}

// There are two ways out of a window, and the shorter counts: it closes, or the pump stays below.
// A narrow one gives no warning, so one that the pump has had to stay below is kept in sight.
std::vector<Dual> GrowthConstraints::over_range(const Values& values) {
  constexpr double sight = 1.15;
  // A peak below this is passed over. A build's errors can open a window where its design has only
  // a low one.
  const double floor = subject_ == Subject::build ? -0.9 : 2 * binding_hazard;
  std::vector<Dual> growth;
  // At a peak, the peak's own shift changes nothing to first order.
  if (const std::optional<double> factor = tracker_.worst_pump(values, factors_, floor))
    growth = growth_at(values, *factor);
  if (subject_ == Subject::build) return growth;
  if (!growth.empty() && growth[0].value > 0) {
    const std::optional<Dual> excess = excess_over_onset(values, factors_);
    if (!excess || (!retreats_ && excess->value > growth[0].value)) return growth;
    stayed_below_ = true;
    return {*excess};
  }
  if (!stayed_below_) return growth;
  if (const std::optional<Dual> excess =
          excess_over_onset(values, {factors_.max, sight * (1 + model_.search.headroom)})) {
    const bool most_critical = growth.empty() || excess->value > growth[0].value;
    growth.insert(growth.begin() + (most_critical ? 0 : 1), *excess);
  }
  return growth;
}

std::vector<Dual> GrowthConstraints::growth_at(Values values, double factor) {
  values.pump *= factor;
  return tracker_.relative_growth(values, tracked_modes);
}

Terms GrowthConstraints::terms(const TrialPoint& point) {
  constexpr double pump_step = 2e-3;  // Of a difference that is well above the tracker's error.
  // Beyond a jump the modes are another state's, and say nothing of the way back. JumpConstraint
  // gives that.
  if (jump_within(model_, point.values, factors_.max)) return slack_terms(tracked_modes);
  const bool roams = factors_.min < factors_.max;
  std::vector<Dual> growth =
      roams ? over_range(point.values) : growth_at(point.values, factors_.max);
  if (growth.empty()) return slack_terms(tracked_modes);
  growth.resize(tracked_modes, -1);
  // Less headroom lowers the raised pump, but does nothing for growth at a lower one.
  const bool raised = !roams && factors_.max > 1;
  const std::vector<Dual> lower =
      raised && point.detail == Detail::origins
          ? growth_at(point.values, factors_.max - pump_step / point.values.pump)
          : growth;
  Terms terms;
  for (int mode = 0; mode < tracked_modes; ++mode) {
    terms.constrain(growth[mode] + least_decay,
                    {raised ? headroom_limit : stability_limit,
                     (growth[mode].value - lower[mode].value) / pump_step});
  }
  return terms;
}

}  // namespace loopsynth
