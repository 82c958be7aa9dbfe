// LC filters between two 50 Ω ports. Their best designs are Chebyshev's, in closed form.
#pragma once

#include "support/support.hpp"

namespace loopsynth::testing {

/// What is asked of a filter of odd degree, on the axis of its low-pass prototype.
struct FilterSpec {
  int degree = 0;
  double stop = 0;       ///< Where the stop band begins, in cut-offs.
  double rejection = 0;  ///< dB, there.

  /// The least worst reflection in the pass band, in dB.
  [[nodiscard]] double chebyshev_match() const;
  /// The element values g₁… of that design, for 1 Ω and 1 rad/s.
  [[nodiscard]] std::vector<double> chebyshev_values() const;
};

/// A ladder with a cut-off of 1 GHz, without goals. Parameters X1… start from `values`, which are
/// the prototype's, or else flat. The probes are `match` and `through`.
Problem low_pass(int degree, const std::vector<double>& values = {});

/// That ladder, with the goal `passed` of the best match under the mask `stopped`.
Problem low_pass_problem(const FilterSpec& spec);

/// The same goals for `degree` resonators that pass `band`. They start alike, and off its centre.
Problem band_pass_problem(const FilterSpec& spec, const Range& band);

}  // namespace loopsynth::testing
