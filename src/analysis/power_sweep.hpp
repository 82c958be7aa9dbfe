// Levels against input power, with each probe's P1dB and IIP3.
#pragma once

#include "loopsynth/loopsynth.hpp"
#include "model/model.hpp"

namespace loopsynth {

/// Throws InputError for a circuit or an axis that has no such sweep.
void check_power_axis(const Model& model, const PowerAxis& axis);

/// What is left out for want of convergence is told in `warnings`.
PowerSweep sweep_power(const Model& model, const Values& values, const PowerAxis& axis, int threads,
                       std::vector<std::string>& warnings);

}  // namespace loopsynth
