// Loads made of real elements, which the stability verdict and ngspice can judge.
#pragma once

#include "support/support.hpp"

namespace loopsynth::testing {

/// A matched 50 Ω pad into a coil, a capacitor and a tank in series. Those reflect all that reaches
/// them, so |Γ| is the same at every frequency, and they set its phase.
struct PaddedLoad {
  double reflection = 0;
  double inductance = 0;
  double elastance = 0;
  double tank_elastance = 0;
  double tank_omega = 0;
};

/// With that |Γ|, and the phases of the load's two strongest points.
PaddedLoad padded_load(const WorstLoad& load, double reflection);

/// The port P, at `node`, becomes the pad's first resistor. There is one load for all cells, or one
/// for each.
Problem with_loads(const Problem& problem, const std::string& node,
                   const std::vector<PaddedLoad>& loads);

}  // namespace loopsynth::testing
