// Takes a program to a local optimum, by least squares or under its constraints.
#pragma once

#include "search/program.hpp"

namespace loopsynth {

/// Minimises the squares of the targets' errors and the constraints' excesses.
void fit_residuals(Program& program, const StopRule& stop);

/// How far a group of unit coordinates can move together. A member may be pressed against its
/// bound, so that one which starts there does not hold the others.
Range room_to_shift(std::span<const double> unit, std::span<const int> group);

/// The same fit, with the members of each group moving together.
void fit_tied(Program& program, const std::vector<std::vector<int>>& groups, const StopRule& stop);

/// Minimises the sum of what the goals' limits miss by, whatever that costs the aim. Values stay
/// physical, and modes stable.
void approach_limits(Program& program, const StopRule& stop);

/// Alternates constrained minimisation with adding points where a limit fails between them.
/// One that ends far behind the scalar `rival` is not made precise. `poles` lets the scans find
/// narrow resonances.
void descend(Program& program, const Precision& precision, double rival,
             std::span<const Pole> poles = {});

}  // namespace loopsynth
