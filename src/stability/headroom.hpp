// How far above its own pump a circuit is searched for an oscillation.
#pragma once

#include "stability/course.hpp"

namespace loopsynth {

struct HeadroomSteps {
  std::vector<double> factors = {};  ///< On all pumps, rising from above 1.
  std::optional<double> jump = {};   ///< The next of a pump through a port.
  std::string end = {};              ///< What lies just beyond the last factor, in words.
};

HeadroomSteps headroom_steps(const Model& model, const Values& values);

/// Sets the headroom of `stability` from what a scan over those steps has found.
void note_headroom(const HeadroomSteps& steps, const Onset& onset, Stability& stability);

}  // namespace loopsynth
