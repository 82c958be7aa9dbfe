// What a design may claim for a share of its builds.
#pragma once

#include "goals/goal.hpp"

namespace loopsynth {

/// How many builds a claim rests on.
int claim_samples(const Model& model, double share);

/// The share that a search aims for, so that those builds bear `share` out. It keeps more in hand
/// for `firm` limits, which no objective can give way to.
double aimed_share(const Model& model, double share, bool firm);

/// Gives the design's objectives the best values that the share of `builds` reaches in all of them
/// together, with every goal met and no oscillation. If too few do, the design is unmet, and its
/// values are those of the best builds whatever else they miss.
void claim(const Model& model, std::span<const Design> builds, double share, Design& design);

/// Whether a build reaches what a design claims for one goal.
bool holds_claim(const Goal& goal, const GoalScore& build, const GoalScore& design);

/// The same for all goals, and the cost.
bool holds_claims(const Model& model, const Design& build, const Design& design);

}  // namespace loopsynth
