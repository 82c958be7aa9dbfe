// From a continuous optimum to the best designs near it whose parts can be bought.
//
// It is a branch and bound. A node holds one more parameter at a preferred value, and optimises all
// that are still free. That bounds what the nodes below it can reach, and those of the values that
// lie further out. So a coil may end several steps from where it began, if a capacitor suits it.
#pragma once

#include "search/candidate.hpp"

namespace loopsynth {

/// At least one, best first. Without a series it is `start`.
std::vector<Candidate> on_preferred_values(const Model& model, const Aim& aim, Candidate start);

}  // namespace loopsynth
