// The constraints that every Floquet mode decays, at one pump level.
#pragma once

#include "goals/scenarios/constraints.hpp"
#include "stability/pole_tracker.hpp"

namespace loopsynth {

class GrowthConstraints final : public Constraints {
 public:
  /// At the worst of the factors on the pump that lie strictly within `factors`, or else at
  /// `factors.max` if that is all there is.
  GrowthConstraints(const Model& model, const Tracking& tracking, const Range& factors)
      : model_(model), tracker_(model, tracking.order, tracking.all_modes), factors_(factors) {}

  Terms terms(const TrialPoint& point) override;

 private:
  const Model& model_;
  PoleTracker tracker_;
  Range factors_;
};

}  // namespace loopsynth
