// Poles that all entries share, by relaxed vector fitting (Gustavsen, 2006).
//
// The order rises where the error is largest, and a pole stays only if it lowers the error by more
// than fitting noise would.
#pragma once

#include "model/rational/options.hpp"
#include "model/rational/pole_basis.hpp"

namespace loopsynth {

struct PoleFit {
  Poles poles;
  double error = infinity;
  double cost = infinity;  ///< The error's logarithm, and the price of the poles.
};

/// What is asked of a model's gain.
struct GainBound {
  bool passive = true;
  double limit = 1;  ///< On the largest singular value, at every frequency.
  /// The RMS by which the samples exceed the limit. No model can come closer to them than that.
  double excess = 0;
  /// Of a gain at the limit where there are no data, as a share of the error within them.
  double price = fit_options.price_of_gain;
};

/// Without `stable`, poles may lie to the right, as those of a part that oscillates on its
/// reference impedances.
PoleFit find_poles(const Sampling& samples, const GainBound& bound, bool stable, int most);

/// The model on those poles. Each has as many states as its residue's rank, as far as that shows
/// above the error.
Rational fit_residues(const Sampling& samples, const PoleFit& fit);

}  // namespace loopsynth
