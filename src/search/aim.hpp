// What one search tries to improve.
#pragma once

#include "goals/objectives.hpp"

namespace loopsynth {

/// Makes one number of several objectives: Σ weight·J or, with an anchor, max weight·(J − anchor).
/// The second form reaches the concave parts of a front too.
struct Aim {
  std::vector<double> weights;
  std::vector<double> anchor;

  /// A trace of the sum in the maximum, which rules out points that are only weakly optimal.
  static constexpr double tie_break = 1e-4;
  [[nodiscard]] double scalar(const std::vector<double>& objectives) const;
};

template <class Coder>
void fields(Coder& code, Aim& value) {
  code(value.weights, value.anchor);
}

/// The aim of `optimize`. Throws InputError for several objectives without weights.
Aim weighted_aim(const Model& model);

}  // namespace loopsynth
