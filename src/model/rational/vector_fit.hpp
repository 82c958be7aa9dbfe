// Poles that all entries share, by relaxed vector fitting (Gustavsen, 2006).
//
// The order rises where the error is largest, and a pole stays only if it lowers the error by more
// than fitting noise would.
#pragma once

#include "model/rational/rational.hpp"

namespace loopsynth {

struct PoleFit {
  std::vector<Complex> poles;  ///< None below the real axis: one above it stands for its pair.
  double error = infinity;
  double cost = infinity;  ///< The error's logarithm, and the price of the poles.
};

/// Without `stable`, poles may lie to the right, as those of a part that oscillates on its
/// reference impedances.
PoleFit find_poles(const Sampling& samples, bool stable, int most);

/// The model on those poles. Each has as many states as its residue's rank, as far as that shows
/// above the error.
Rational fit_residues(const Sampling& samples, const PoleFit& fit);

}  // namespace loopsynth
