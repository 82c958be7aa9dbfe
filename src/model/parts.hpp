// A model whose every part can be scaled, whether or not the file gives it a parameter.
#pragma once

#include "model/model.hpp"

namespace loopsynth {

struct ScaledParts {
  /// After its own parameters it has one for each part, named for it: a factor, at first 1.
  Model model;
  std::vector<int> factors;
};

/// The parts are the elements' values, and the tones' depths and frequencies. Tones that are locked
/// at `values` share one factor on their frequencies, as they stem from one source.
ScaledParts with_scaled_parts(const Model& model, const Values& values);

}  // namespace loopsynth
