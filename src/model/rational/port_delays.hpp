// The delay at each port that can be taken out of S-parameters, leaving them causal.
#pragma once

#include "model/rational/rational.hpp"

namespace loopsynth {

/// In radians at the highest frequency: the longest for which no entry's first echo comes before
/// the sum of the delays of its two ports. A resonance delays an echo too, so they may be too long.
std::vector<double> echo_delays(const Sampling& samples);

/// The delay that turns a phase once over the band.
inline double turn_of(const Sampling& samples) {
  return two_pi / (samples.omega.back() - samples.omega.front());
}

/// Multiplies each entry by e^{jω·(delay of its row + that of its column)}.
Sampling without_delays(Sampling samples, const std::vector<double>& delays);

}  // namespace loopsynth
