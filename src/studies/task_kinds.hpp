// Every kind of task that a study hands to its runner.
#pragma once

#include "tasks/runner.hpp"

namespace loopsynth {

/// Computes one task in this thread.
TaskResult perform(const Model& model, const Task& task);

}  // namespace loopsynth
