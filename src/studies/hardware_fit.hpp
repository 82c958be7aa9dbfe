// Fits the parameters of [fit], and optionally a fixture delay per port, to measured S-parameters.
#pragma once

#include "loopsynth/result.hpp"
#include "studies/misfit.hpp"

namespace loopsynth {

/// Throws InputError.
Fit fit_hardware(const Model& model, const std::vector<Observation>& observations, int threads);

}  // namespace loopsynth
