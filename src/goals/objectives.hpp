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

/// Whether a search has nothing to improve but the margins of masks.
bool only_margins(const Model& model);

/// objectives_of() or, with only_margins(), each mask's.
std::vector<Objective> searched_objectives(const Model& model);

/// The values of those, from each goal's.
std::vector<double> objectives_in(const Model& model, const std::vector<double>& by_goal);

}  // namespace loopsynth
