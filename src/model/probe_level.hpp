// Whether a probe's level is 20·log10 of its value or 10·log10. Every probe is stored as an
// amplitude but QE, which is a ratio of powers. A formula follows the probes that it is made of.
#pragma once

#include "model/model.hpp"

namespace loopsynth {

/// Of a formula whose parts are read. `parameters` gives the value of an exponent that is one.
ProbeDegree degree_of_formula(const Probe& probe, std::span<const Dual> parameters);

/// Whether it holds a QE that is not under a root.
inline bool holds_power_ratio(const Probe& probe) {
  return probe.degree.powers > 0 && std::fmod(probe.degree.powers, 1) == 0;
}

/// Whether its level is 10·log10: it holds a QE, and amplitudes only as their squares.
inline bool is_power_ratio(const Probe& probe) {
  return holds_power_ratio(probe) && probe.dimension == dimensions::none &&
         std::fmod(probe.degree.amplitudes, 2) == 0;
}

/// Whether it is limited in dB, but mixes a QE with an amplitude, so that neither rule is right.
inline bool has_mixed_level(const Probe& probe) {
  return holds_power_ratio(probe) && !is_power_ratio(probe) &&
         (probe.dimension == dimensions::none || probe.dimension == dimensions::power_level);
}

/// In dB, with the floor of decibels().
inline double level_of(Complex value, bool power_ratio) {
  return decibels(power_ratio ? std::sqrt(std::abs(value)) : value);
}

}  // namespace loopsynth
