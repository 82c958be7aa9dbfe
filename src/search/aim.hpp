// What one search tries to improve.
#pragma once

#include "goals/objectives.hpp"

namespace loopsynth {

/// Makes one number of several objectives: Σ weight·J or, with an anchor, max weight·(J − anchor).
/// The second form reaches the concave parts of a front too.
struct Aim {
  std::vector<double> weights;
  std::vector<double> anchor;
  double least_size = 0;             ///< See size_of().
  std::optional<double> yield = {};  ///< In place of [search] yield.

  /// The share of builds that must pass; 0 if only the nominal circuit counts.
  [[nodiscard]] double yield_in(const Model& model) const {
    return yield.value_or(model.search.yield);
  }
  /// A trace of the sum in the maximum, which rules out points that are only weakly optimal.
  static constexpr double tie_break = 1e-4;
  [[nodiscard]] double scalar(const std::vector<double>& objectives) const;
  /// What a change of the scalar is a share of: the scalar itself, unless that is near zero. Under
  /// an anchor its unit is a front's extent, or a dB of margin.
  [[nodiscard]] double size_of(double scalar) const {
    return std::max(std::abs(scalar), anchor.empty() ? least_size : 1);
  }
};

template <class Coder>
void fields(Coder& code, Aim& value) {
  code(value.weights, value.anchor, value.least_size, value.yield);
}

/// The aim of `optimize`: the weighted objectives or else the worst of the masks' margins.
/// Throws InputError for several objectives without weights.
Aim weighted_aim(const Model& model);

}  // namespace loopsynth
