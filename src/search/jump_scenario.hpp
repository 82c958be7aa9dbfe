// Keeps a pump through a port clear of a jump, by the headroom on either side.
#pragma once

#include "search/scenario.hpp"

namespace loopsynth {

class JumpScenario final : public Scenario {
 public:
  explicit JumpScenario(const Model& model) : model_(model) {}

  Terms terms(const TrialPoint& point) override;

 private:
  const Model& model_;
};

}  // namespace loopsynth
