// Checks that hold for any problem.
#pragma once

#include "support/support.hpp"

namespace loopsynth::testing {

/// One cell on the fast path against the whole loop on the sparse solver.
double gap_to_whole_loop(const Problem& problem, const std::vector<double>& frequencies);

/// Adjoint derivatives, by each named parameter and by frequency, against central differences.
/// The error is relative to the logarithmic derivative, or to 1.
double gradient_error(const Problem& problem, const std::vector<std::string>& parameters,
                      double frequency);

}  // namespace loopsynth::testing
