// From samples to a model: its poles, its states, and the bound on its gain.
#pragma once

#include "model/rational/vector_fit.hpp"

namespace loopsynth {

/// The indices of at most `most` samples, closest where S moves fastest.
std::vector<int> telling_samples(const Sampling& samples, int most);

struct DelayedPoles {
  std::vector<double> delays;  ///< Per port, in radians at the highest frequency.
  PoleFit poles;               ///< Of what is left.
};

/// Those that explain the samples at the least cost. Only `passive` ones must be stable.
DelayedPoles find_delays_and_poles(const Sampling& samples, bool passive, bool may_delay);

/// Its gain is nowhere above `limit`.
Rational fit_rational(const Sampling& samples, const PoleFit& poles, double limit);

}  // namespace loopsynth
