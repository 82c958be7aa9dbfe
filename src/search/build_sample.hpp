// The builds that a search designs for, and a few directions in which all their errors lie.
//
// To first order a build differs from the nominal circuit by a sum over the directions. Where the
// goals cannot tell the cells apart, only the mean of a value's errors over the cells counts. Its
// direction then moves all cells alike, and keeps the symmetry.
#pragma once

#include <Eigen/Core>

#include "model/builds.hpp"

namespace loopsynth {

struct BuildSample {
  std::vector<Errors> builds;
  std::vector<Errors> directions;  ///< Each is a small step.
  Eigen::MatrixXd steps;           ///< [direction][build]
};

/// The same builds on every call, and none of those that a yield is reported from. `probes` are
/// those that count.
BuildSample sample_builds(const Model& model, const Values& nominal, std::span<const int> probes,
                          int size);

}  // namespace loopsynth
