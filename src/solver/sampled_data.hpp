// Whether a touchstone element's data reach every sideband.
#pragma once

#include "solver/modal_system.hpp"

namespace loopsynth {

/// Throws InputError, naming the range that is needed, if an element has no data for a sideband
/// of `frequencies` and may not extrapolate.
void require_data(const Model& model, const ModalSystem& system,
                  std::span<const double> frequencies);

}  // namespace loopsynth
