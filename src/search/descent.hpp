// Takes a program to a local optimum, by least squares or under its constraints.
#pragma once

#include "search/program.hpp"

namespace loopsynth {

struct Precision {
  StopRule stop;
  int rounds = 0;
  double slack = 0;  ///< dB by which a limit may fail between points.
  /// SLSQP can stall on a stale model. If this is set, it restarts until it gains less.
  double restart_gain = 0;
  /// A scalar to beat. A descent that ends far behind it is not made precise.
  double rival = infinity;
};

/// The share by which a result must trail its rival to be given up.
inline constexpr double far_behind = 0.1;

/// Minimises the squares of the targets' errors and the constraints' excesses.
void fit_residuals(Program& program, const StopRule& stop);

/// Alternates constrained minimisation with adding points where a limit fails between them.
/// `poles` lets those scans find narrow resonances.
void descend(Program& program, const Precision& precision, std::span<const Pole> poles = {});

}  // namespace loopsynth
