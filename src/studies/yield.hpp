// Monte Carlo over the parameters' tolerances.
#pragma once

#include "tasks/runner.hpp"

namespace loopsynth {

/// After a stop it covers the samples that were finished. Throws InputError.
Yield estimate_yield(Runner& runner, const Truncation& truncation, int samples);

}  // namespace loopsynth
