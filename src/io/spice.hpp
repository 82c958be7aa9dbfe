// The whole loop as an ngspice netlist with a transient bench.
#pragma once

#include "analysis/transient.hpp"

namespace loopsynth {

std::string spice_netlist(const Transient& bench);

}  // namespace loopsynth
