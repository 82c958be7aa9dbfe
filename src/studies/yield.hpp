// Monte Carlo over the parameters' tolerances.
#pragma once

#include "tasks/runner.hpp"

namespace loopsynth {

/// From builds that the run's seed draws, each tuned by `trims` first. A build must also reach what
/// the design claims. After a stop it covers the samples that were finished. Throws InputError.
Yield estimate_yield(Runner& runner, const Design& design, int samples,
                     const std::vector<int>& trims = {});

/// Makes the design's figures those that a share of builds reaches: see claim.hpp. The builds are
/// the same in every run, so that an analysis repeats the claim, and no search has seen them.
Yield claim_yield(Runner& runner, Design& design, double share);

/// Makes a design that is met on paper unmet if less than a share of its builds meets the goals. It
/// takes only as many of claim_yield's builds as that needs, and leaves the figures as they are.
void check_yield(Runner& runner, Design& design, double share);

/// The parameters of these names, or by default those that a bench can tune. Throws InputError.
std::vector<int> trims_named(const Model& model, const std::vector<std::string>& names);

}  // namespace loopsynth
