// The search among the topologies of one size, by successive halving.
//
// In a round every topology in the field fits some points to one band, a little wider than the best
// so far. The misfits then compare across topologies, and only the best fits get a local search.
// Half of the field goes on, and topologies beside the leaders join it.
#pragma once

#include <set>

#include "studies/synthesis/lineup.hpp"

namespace loopsynth {

/// Returns the rounds that it took. One that is held `again`, among its leaders, gets less work.
int hold_contest(Lineup& lineup, int size, const std::set<Topology>& entrants, bool again);

/// Verifies points until the first `ranks` topologies of that size are known.
void verify_ranks(Lineup& lineup, int size, int ranks);

}  // namespace loopsynth
