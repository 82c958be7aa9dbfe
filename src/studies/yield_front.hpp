// The trade-off between one objective and the yield.
#pragma once

#include "search/candidate.hpp"
#include "tasks/runner.hpp"

namespace loopsynth {

/// Whether that is the front of this problem: it has tolerances, and no two objectives.
bool trades_yield(const Model& model);

/// A design for each of `points` yields from 50 % to 99 %, with [search] yield among them. Those
/// that cannot be reached are left out, unless none can.
std::vector<Finalist> trace_yield_front(Runner& runner, int points);

}  // namespace loopsynth
