// Chooses the networks' topologies and all values together, one size after another.
//
// The empty circuit gets the search of `optimize`. Each further size holds a contest, which the
// best smaller designs guide. Then the best designs lose one part at a time, which both improves
// the smaller sizes and shows whether every part does something.
#pragma once

#include "model/topology.hpp"
#include "search/candidate.hpp"
#include "tasks/runner.hpp"

namespace loopsynth {

struct Synthesized {
  Topology topology;
  Finalist finalist;  ///< Of competing_circuit().
};

struct SynthesisOutcome {
  /// For each size, from 0 up, its best topologies in order. Only the first may have a part that
  /// does nothing. A size that a stop cut off has none.
  std::vector<std::vector<Synthesized>> by_size;
  Aim aim;
  int topologies = 0;
};

SynthesisOutcome find_topologies(Runner& runner);

}  // namespace loopsynth
