// The constraints that every Floquet mode decays, at one pump level.
#pragma once

#include "goals/scenarios/scenario.hpp"
#include "stability/pole_tracker.hpp"

namespace loopsynth {

class GrowthConstraints final : public Constraints {
 public:
  /// At one factor on the pump, or at the peak of the growth within a range of them.
  GrowthConstraints(const Model& model, Subject subject, const Tracking& tracking,
                    const Range& factors)
      : model_(model),
        subject_(subject),
        retreats_(tracking.levels == Tracking::Levels::retreating),
        tracker_(model, tracking.order, tracking.all_modes),
        factors_(factors) {}

  Terms terms(const TrialPoint& point) override;
  void take_units(const Values& design) override { tracker_.relative_growth(design, 1); }

 private:
  std::vector<Dual> growth_at(Values values, double factor);
  /// The most critical first. Empty where the range holds nothing that its ends do not show.
  std::vector<Dual> over_range(const Values& values);
  /// The share by which the raised pump exceeds the one, within `factors`, at which growth starts.
  std::optional<Dual> excess_over_onset(const Values& values, const Range& factors);

  const Model& model_;
  Subject subject_;
  bool retreats_;
  bool stayed_below_ = false;
  PoleTracker tracker_;
  Range factors_;
};

}  // namespace loopsynth
