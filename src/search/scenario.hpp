// One set of circumstances under which a design is judged, such as the nominal circuit or a raised
// pump. Each gives its terms and their gradients in the same way, and a Program adds them up.
#pragma once

#include "search/variables.hpp"

namespace loopsynth {

class Scenario {
 public:
  virtual ~Scenario() = default;

  /// Always as many, in the same order, until the scenario itself is changed. Different scenarios
  /// may be asked at the same time. Throws Error where the point is no valid circuit.
  virtual Terms terms(const TrialPoint& point) = 0;
};

}  // namespace loopsynth
