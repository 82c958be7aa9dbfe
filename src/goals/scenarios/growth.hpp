// The constraints that every Floquet mode decays, at one pump level.
#pragma once

#include "goals/scenarios/constraints.hpp"
#include "stability/pole_tracker.hpp"

namespace loopsynth {

class GrowthConstraints final : public Constraints {
 public:
  /// At one factor on the pump, or at the peak of the growth within a range of them. A peak whose
  /// relative growth is below `floor` may be passed over.
  GrowthConstraints(const Model& model, const Tracking& tracking, const Range& factors,
                    double floor = 2 * binding_hazard)
      : model_(model),
        tracker_(model, tracking.order, tracking.all_modes),
        factors_(factors),
        floor_(floor) {}

  Terms terms(const TrialPoint& point) override;
  void take_units(const Values& design) override { tracker_.relative_growth(design, 1); }

 private:
  const Model& model_;
  PoleTracker tracker_;
  Range factors_;
  double floor_;
};

}  // namespace loopsynth
