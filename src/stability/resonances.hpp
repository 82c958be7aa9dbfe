// Natural frequencies of the unmodulated network: the s at which A(s) is singular.
//
// They are the eigenvalues of its Pencil: all at once by a dense method, or for a large circuit by
// that of large_pencil.hpp.
#pragma once

#include <optional>

#include "solver/circuit.hpp"

namespace loopsynth {

struct Resonances {
  std::vector<Complex> poles;  ///< Conserved charges and fluxes, at s = 0, are left out.
  bool complete = true;        ///< False if the pencil would be too large to solve.
  /// With lines: a frequency in the gap between these poles and those that are left out.
  double band = infinity;
};

/// `phase` is the lag per cell in radians, 2πm/N on a loop. With lines, only poles with
/// |Im s| ≤ `band` are returned; without them, all. Its blocks are fitted. One that is
/// `active` has a negative resistance.
Resonances find_resonances(const Circuit& circuit, double phase, bool with_hub, double band,
                           bool active = false);

/// For every azimuthal order of the loop.
std::vector<Resonances> loop_resonances(const Circuit& circuit, double band);

}  // namespace loopsynth
