// Problems that have [networks], and what holds for any synthesis.
#pragma once

#include "support/support.hpp"

namespace loopsynth::testing {

inline constexpr double load_seconds = 50 * 10e-12;  ///< R·C

/// 50 Ω beside 10 pF at node a, behind port P of impedance Z, with the ladder `m` and the probe
/// `match`. `slower` scales all reactive parts. `tables` are merged in.
Problem rc_load(int parts, const std::string& tables, double slower = 1);

/// The goal `width`: 14 dB of return loss.
std::string matched_around(double frequency);

/// Checks that each point and runner-up has its number of parts, and that its file repeats its
/// figures.
void check_points(const Problem& problem, const Result& result);

}  // namespace loopsynth::testing
