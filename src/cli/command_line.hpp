// The loopsynth command, for the native program and for the Python package.
#pragma once

#include "loopsynth/execution.hpp"

namespace loopsynth {

/// Returns the exit status. `run` brings the interrupt and, if any, the executor.
int run_command_line(const std::vector<std::string>& words, const RunOptions& run);

}  // namespace loopsynth
