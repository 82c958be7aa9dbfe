// The frequencies at which a design's convergence is checked.
#pragma once

#include "goals/goal.hpp"

namespace loopsynth {

/// The goals' frequencies and, if `with_sweep`, a selection of the sweep's.
std::vector<double> telling_frequencies(const Model& model, const Values& values, bool with_sweep);

/// The order at which the many builds of a design are solved. With several tones that is the least
/// one that is converged, if it has fewer harmonics than the design's `own`.
Truncation truncation_of_builds(const Model& model, const Values& values, const Truncation& own);

/// The points of a sweep that stand out most from their neighbours, where that selection left
/// points out.
std::vector<double> sharpest_points(const Model& model, const Design& design);

}  // namespace loopsynth
