// Fits the parameters of [fit], and optionally a fixture delay per port, to measured S-parameters.
#pragma once

#include "loopsynth/result.hpp"
#include "model/model.hpp"

namespace loopsynth {

/// `ports` are the model's terminals in the order of the data's. Throws InputError.
Fit fit_hardware(const Model& model, const Network& measured, const std::vector<Terminal>& ports,
                 bool delays, int threads);

}  // namespace loopsynth
