// From samples to a model: its poles, its states, and the bound on its gain.
#pragma once

#include "model/rational/vector_fit.hpp"

namespace loopsynth {

/// The indices of at most `most` samples, closest where S moves fastest.
std::vector<int> telling_samples(const Sampling& samples, int most);

struct DelayedModel {
  std::vector<double> delays;  ///< Per port, in radians at the highest frequency.
  Rational rest;               ///< Of what is left.
};

/// The model within the bound that explains the samples at the least cost.
DelayedModel fit_model(const Sampling& samples, GainBound bound, bool may_delay);

}  // namespace loopsynth
