// The best fit whose gain stays below a limit at every frequency.
//
// Each peak above the limit gives a plane that all such models lie behind, and the fit is solved
// again under the planes so far. The problem is convex, so this tends to its optimum.
#pragma once

#include "model/rational/output_fit.hpp"

namespace loopsynth {

/// `error` is that of the free fit. A gain over the limit by much less is scaled away.
Rational bounded_fit(const OutputFit& fit, double limit, double error);

}  // namespace loopsynth
