// Sampled parts, made by solving lumped ones.
#pragma once

#include "model/dense.hpp"
#include "support/support.hpp"

namespace loopsynth::testing {

struct Measuring {
  Range band;  ///< Hz
  int points = 401;
  double noise = 0;  ///< RMS, on each entry.
  int seed = 1;
};

Network with_noise(Network data, double noise, int seed);

/// `elements` are lines of [cell], and a 50 Ω port stands on each of `nodes`.
Network measured(const std::string& elements, const std::vector<std::string>& nodes,
                 const Measuring& how);

Network sampled(const std::function<ComplexMatrix(double frequency)>& s, const Measuring& how);

/// An inline table for a touchstone element. `keys` hold at least its nodes.
std::string part_of(const Network& data, const std::string& keys);

/// The problem with one element of its cell replaced by lines of [cell].
Problem with_element(const Problem& problem, const std::string& name, const std::string& lines);

}  // namespace loopsynth::testing
