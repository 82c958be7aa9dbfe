// What a result says of pumps that enter through ports, and of the power that a design can take.
#pragma once

#include "goals/goal.hpp"

namespace loopsynth {

/// Sets the design's `pump` and `compression`.
void add_large_signal(const Model& model, const Values& values, Design& design);

/// Whether a goal is on a P1DB, or on a formula of one.
bool uses_compression(const Model& model, const Goal& goal);
bool has_compression_goal(const Model& model);

/// A goal is not met if it rests on a P1DB under which the circuit's stability is unknown.
void fail_unjudged_goals(const Model& model, Values values, const Truncation& truncation,
                         std::span<const Pole> poles, std::vector<Score>& scores);

/// Of bistability, of devices beyond their laws, and of each P1DB that is no compression.
std::vector<std::string> large_signal_warnings(const Model& model, const Design& design);

std::vector<std::string> power_sweep_warnings(const PowerSweep& sweep);

/// What happens at that power, as "D[0] conducts".
std::string limit_in_words(const Compression& compression);

/// Below that power: "stable", "unknown" or "unknown above 12.3 dBm"; empty if it was not judged.
std::string verdict_in_words(const Compression& compression);

/// Throws InputError if a pump through a port takes a device beyond its law. It is for what has no
/// way to warn.
void require_within_laws(const Model& model, const Values& values);

/// The first pump's power at a factor on its amplitude, as "-121 dBm".
std::string pump_power_at(const PumpState& pump, double factor);

}  // namespace loopsynth
