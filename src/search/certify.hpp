// The precise local search, which ends in a certified design.
#pragma once

#include "search/candidate.hpp"

namespace loopsynth {

/// Descends at a converged order, then scores the design afresh and certifies its stability.
Finalist certify(const Model& model, const Aim& aim, const Candidate& start);

}  // namespace loopsynth
