// How far each part may be off before a design suffers, with no tolerances given.
#pragma once

#include "goals/goal.hpp"

namespace loopsynth {

/// `design` has its nominal figures. Absent if it oscillates, or if there is nothing to lose.
std::optional<Fragility> find_fragility(const Model& model, const Design& design, int threads);

}  // namespace loopsynth
