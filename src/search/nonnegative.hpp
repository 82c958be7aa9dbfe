// Least squares with coefficients that must not be negative.
#pragma once

#include <vector>

namespace loopsynth {

/// The λ ≥ 0 that brings Σ λ·column nearest to `wanted`, by Lawson and Hanson's active sets.
std::vector<double> nonnegative_least_squares(const std::vector<std::vector<double>>& columns,
                                              const std::vector<double>& wanted);

}  // namespace loopsynth
