// Keeps a pump through a port clear of a jump, by the headroom on either side.
#pragma once

#include "goals/scenarios/constraints.hpp"

namespace loopsynth {

class JumpConstraint final : public Constraints {
 public:
  explicit JumpConstraint(const Model& model) : model_(model) {}

  Terms terms(const TrialPoint& point) override;

 private:
  const Model& model_;
};

}  // namespace loopsynth
