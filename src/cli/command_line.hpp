// The loopsynth command, for the native program and for the Python package.
#pragma once

#include "loopsynth/execution.hpp"

namespace loopsynth {

/// Returns the exit status. After Ctrl-C it does not return: the process dies of the signal.
int run_command_line(const std::vector<std::string>& words, const StoppableExecutor& executor = {});

}  // namespace loopsynth
