// Goals and stability over a grid of two parameters.
#pragma once

#include "tasks/runner.hpp"

namespace loopsynth {

/// The grid over two parameters' ranges, or their choices. Throws InputError.
Map make_map(Runner& runner, const std::string& x, const std::string& y, int points);

}  // namespace loopsynth
