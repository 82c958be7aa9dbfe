// Circuits of varactors and junctions, for the tests of harmonic balance.
#pragma once

#include "support/support.hpp"

namespace loopsynth::testing {

/// A seeded ring of pumped varactors that resonates near 1 GHz, with ports P at nodes p. Its probes
/// are `through`, `p1db` and `iip3`, from P[0] to P[1].
Problem random_varactor_loop(int seed);

/// A seeded loop of varactors or junctions near 1 GHz, by turns with a pump through one port,
/// through all or through the hub, beside an ideal pump or not. Its values rest on parameters x, y
/// and z.
Problem random_nonlinear_loop(int seed);

/// A junction of 1 nH across 1 pF and a port of 5 kΩ, which is Duffing's oscillator with a Q of
/// 158. Its pump is at fp with the power Pp.
Problem duffing_resonator(const Settings& settings);

/// Its resonance, and half its line width, in Hz.
inline const double duffing_resonance = 1 / (two_pi * std::sqrt(1e-21));
inline const double duffing_half_width = 1 / (two_pi * 2 * 5e3 * 1e-12);

/// The available powers, in dBm, at which a drive so many half widths below that jumps up and down.
std::array<double, 2> duffing_jumps(double detuning);

}  // namespace loopsynth::testing
