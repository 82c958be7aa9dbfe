// The Bode–Fano bound of the unpumped circuit behind a ladder.
//
// Let the load's reflection have the poles p and the zeros z. If it reflects everything at
// infinite frequency, no lossless ladder gives a reflection Γ with more than
//
//   ∫ ln(1/|Γ|) dω = −(π/2)·Σ (p + z)
//
// and if it does so at 0 Hz, ∫ ln(1/|Γ|)/ω² dω is bounded by the same sum of 1/p and 1/z. The poles
// are the circuit's modes, and the zeros its modes with the port's resistance negated. A mode that
// the port does not see is among both, and cancels.
#pragma once

#include "model/topology.hpp"

namespace loopsynth {

/// For each goal that limits the reflection at the problem's only network, a ladder, where the load
/// is a lumped one-port. The load has the values of `design`, which a synthesis found.
std::vector<BodeFano> bode_fano_bounds(const Model& problem, const Design& design);

}  // namespace loopsynth
