// Whether a search could try all of its ranges on the data of its measured parts.
#pragma once

#include "goals/goal.hpp"

namespace loopsynth {

/// A warning, if the design cannot be solved for lack of data with one parameter at an end of its
/// range. A search turns back at such points, and says nothing of them.
std::optional<std::string> range_beyond_data(const Model& model, const Design& design);

}  // namespace loopsynth
