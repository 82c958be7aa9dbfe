// A model whose every part can be scaled, whether or not the file gives it a parameter.
#pragma once

#include "model/model.hpp"

namespace loopsynth {

struct ScaledParts {
  /// After its own parameters it has one for each part, named for it: a factor, at first 1.
  Model model;
  std::vector<int> factors;
  std::vector<double> numbers = {};  ///< Of all its parameters, with no error.
  /// The tones stay locked as they are at these frequencies: see Values::locked_as_at.
  std::vector<double> locked_as_at = {};

  /// With a relative error in one of the `factors`.
  [[nodiscard]] Values with_error(int part, double error) const;
  /// With no error, and with slopes by all the `factors`.
  [[nodiscard]] Values with_slopes() const;
};

/// The parts are the elements' values, and the tones' depths and frequencies. Tones that are locked
/// at `values` share one factor on their frequencies, as they stem from one source.
ScaledParts with_scaled_parts(const Model& model, const Values& values);

}  // namespace loopsynth
