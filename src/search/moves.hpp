// How a global search goes on from what it has found.
#pragma once

#include "search/scout.hpp"

namespace loopsynth {

/// A share of a band to lie below its centre.
double any_split(Random& random);

/// A band `widening` times that of `best`, which may be null: fitting that leads to basins that
/// could beat it. The share `below` of it lies below the centre.
FitGoal goal_beyond(const Model& model, const Candidate* best, double widening, double below);

/// Moves a point by a random step, from one to the next ripple to one across a third of the space.
void hop(const SearchSpace& space, std::vector<double>& numbers, Random& random);

}  // namespace loopsynth
