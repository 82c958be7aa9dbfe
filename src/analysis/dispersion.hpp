// Dispersion diagrams of the straight network: the cell repeated without end. Shared nodes act
// as ground there, as they do at every azimuthal order but 0.
#pragma once

#include "loopsynth/result.hpp"
#include "model/model.hpp"

namespace loopsynth {

/// The loop's resonances and both diagrams, negative frequencies included.
Modes find_modes(const Model& model, const Values& values, bool lossless);

}  // namespace loopsynth
