// Seeded circuits with two switches on a 300 MHz clock, and a tank near 900 MHz.
#pragma once

#include "support/support.hpp"

namespace loopsynth::testing {

/// Ports P at node a and Q at node c. As the seed rises the tank is unpumped, pumped on the clock
/// and pumped off it in turn; an odd seed adds a line. Its parameters include duty, lag, fc, C,
/// angle and M.
Problem random_switched(int seed);

}  // namespace loopsynth::testing
