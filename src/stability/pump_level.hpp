// The Floquet exponents at one factor on the pump.
#pragma once

#include "stability/exponent.hpp"

namespace loopsynth {

struct PumpLevel {
  double factor = 1;  ///< On all depths.
  std::vector<Exponent> exponents;
  /// The FloquetProblem::unmodulated() that their origins are of.
  std::vector<double> unmodulated;
  std::vector<std::vector<double>> shares = {};  ///< See FloquetSolver::shares(); found on demand.
  std::vector<double> offsets = {};              ///< The harmonics' frequencies, with `shares`.

  /// The largest growth rate beyond rounding error.
  [[nodiscard]] double growth() const;
  /// How many exponents were not found.
  [[nodiscard]] int lost() const;
};

}  // namespace loopsynth
