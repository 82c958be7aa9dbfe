// What a search can improve, as opposed to what it must only meet.
#pragma once

#include "goals/goal.hpp"

namespace loopsynth {

/// One goal, or all the targets together.
struct Objective {
  std::string name;
  std::vector<int> goals;
};

/// The objectives that a searched parameter can move.
std::vector<Objective> objectives_of(const Model& model);

}  // namespace loopsynth
