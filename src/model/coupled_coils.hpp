// Coils store energy that is never negative, so their inductance matrix is positive semidefinite.
// Each |k| ≤ 1 does not ensure that: three coils, a ring, or a pump that lowers L(t) can break it.
#pragma once

#include "model/netlist.hpp"

namespace loopsynth {

/// Throws InputError, naming the couplings, if no coils can have them. Where coupled coils are
/// pumped, it adds the margin by which they stay possible at all times.
void check_couplings(Netlist& netlist);

}  // namespace loopsynth
