// What a result says of pumps that enter through ports, and of the power that a design can take.
#pragma once

#include "goals/goal.hpp"

namespace loopsynth {

/// Sets the design's `pump` and `compression`.
void add_large_signal(const Model& model, const Values& values, Design& design);

/// Of bistability, of devices beyond their laws, and of each P1DB that is no compression.
std::vector<std::string> large_signal_warnings(const Model& model, const Design& design);

std::vector<std::string> power_sweep_warnings(const PowerSweep& sweep);

/// What happens at that power, as "D[0] conducts".
std::string limit_in_words(const Compression& compression);

/// The first pump's power at a factor on its amplitude, as "-121 dBm".
std::string pump_power_at(const PumpState& pump, double factor);

}  // namespace loopsynth
