// A second method for the growth rates of random_switched(), which shares no code with the solver.
#pragma once

#include "support/support.hpp"

namespace loopsynth::testing {

/// Of that seed's circuit at the problem's values, by steps of 0.1 ps. The state is rescaled as it
/// goes, so the run can last hundreds of nepers, which one of ngspice cannot.
double stepped_growth_rate(const Problem& problem, int seed);

}  // namespace loopsynth::testing
