// The least error, of either sign, at which something is lost.
#pragma once

#include <functional>
#include <optional>

namespace loopsynth {

struct ErrorSearch {
  double guess = 0;     ///< Where to begin, with the sign to try first.
  double largest = 0;   ///< Of either sign.
  int most_trials = 0;  ///< For each sign. When they run out, the last ones are extrapolated.
};

/// Where `slack` first falls below zero, from `at_zero` above it. It may jump there.
std::optional<double> least_error(const std::function<double(double)>& slack, double at_zero,
                                  const ErrorSearch& search);

}  // namespace loopsynth
