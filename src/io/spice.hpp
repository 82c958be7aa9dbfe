// The whole loop as an ngspice netlist with a transient bench.
#pragma once

#include "goals/green_function.hpp"

namespace loopsynth {

struct Transient {
  std::vector<Excited> sources;  ///< With none, every node gets a kick that leaves no charge.
  double frequency = 0;
  std::optional<double> duration;
  int steps_per_period = 100;
};

/// Throws InputError for a circuit with sampled data, which has no SPICE form.
std::string spice_netlist(const Model& model, Values values, const Transient& bench);

}  // namespace loopsynth
