// The S-parameters of a touchstone element between and beyond its samples.
#pragma once

#include "solver/modal_system.hpp"

namespace loopsynth {

struct Interpolated {
  Complex value;
  Complex slope;  ///< Per Hz.
};

/// Cubic between samples, and conjugated at negative frequencies. Outside the samples it follows
/// the element's extrapolation.
Interpolated interpolate(const SampledEntry& entry, double frequency);

/// Throws InputError, naming the range that is needed, if an element has no data for a sideband
/// of `frequencies` and may not extrapolate.
void require_data(const Model& model, const ModalSystem& system,
                  std::span<const double> frequencies);

}  // namespace loopsynth
