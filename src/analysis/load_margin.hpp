// The mismatch that a design bears at its ports, and the load that would upset it.
#pragma once

#include "loopsynth/result.hpp"
#include "model/model.hpp"

namespace loopsynth {

/// Fills in `max_vswr` and what goes with it, from the verdict and the poles that `stability`
/// holds. Returns the share of the stated reflections that is not borne; 0 if all of them are.
double judge_loads(const Model& model, const Values& values, Stability& stability);

}  // namespace loopsynth
