// The goal types, one source file each.
#pragma once

#include "goals/goal.hpp"

namespace loopsynth::goals {

GoalType target();
GoalType mask();
GoalType bandwidth();
GoalType level();
GoalType parameter();

}  // namespace loopsynth::goals
