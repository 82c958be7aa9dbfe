// The functions with real coefficients that a set of poles spans, as columns for least squares.
#pragma once

#include <span>

#include "model/rational/rational.hpp"

namespace loopsynth {

/// None lies below the real axis: a pole above it stands for its pair.
using Poles = std::vector<Complex>;

inline int width_of(Complex pole) {
  return pole.imag() > 0 ? 2 : 1;
}

/// The number of poles, where a pair counts twice.
int order_of(const Poles& poles);

/// A column for each partial fraction, and last a constant. A pair p, p* has the columns
/// 1/(s − p) + 1/(s − p*) and j/(s − p) − j/(s − p*). Real parts stand above imaginary parts.
Eigen::MatrixXd fractions(const std::vector<double>& omega, const Poles& poles);

/// A few finite frequencies on each side of data that run from `first` to 1, and the frequencies of
/// the poles that lie there.
std::vector<double> unmeasured(std::span<const Complex> poles, double first);

}  // namespace loopsynth
