// Whether a part that still has gain where its data end could oscillate beyond them.
//
// Each entry of its S may keep the size that it has at that end, with any phase. The rest of the
// unpumped circuit reflects Γ at the part's ports, and nothing can oscillate where the spectral
// radius of |S|·|Γ| is below 1 (the small-gain theorem).
#pragma once

#include "loopsynth/result.hpp"
#include "stability/floquet_problem.hpp"

namespace loopsynth {

struct UnmeasuredGain {
  const Element* element = nullptr;
  double frequency = 0;  ///< Hz
};

/// The frequency nearest to the data at which that test fails, if there is one. `poles` are the
/// circuit's own, at which Γ may peak. A part is exempt if its model has settled, or if its element
/// says to extrapolate by the model.
std::optional<UnmeasuredGain> unmeasured_gain(const FloquetProblem& problem,
                                              std::span<const Pole> poles);

}  // namespace loopsynth
