// Seeded circuits with two switches on a 300 MHz clock, and a tank near 900 MHz.
#pragma once

#include "support/support.hpp"

namespace loopsynth::testing {

/// Ports P at node a and Q at node c. As the seed rises the tank is unpumped, pumped on the clock
/// and pumped off it in turn; an odd seed adds a line. Its parameters include duty, lag, fc, C,
/// angle and M.
Problem random_switched(int seed);

/// Of that seed's circuit at the problem's values, by steps of 0.1 ps. The state is rescaled as it
/// goes, so the run can last hundreds of nepers, which one of ngspice cannot.
double stepped_growth_rate(const Problem& problem, int seed);

}  // namespace loopsynth::testing
