// Constraints that evaluate others under the worst of some circumstances, which they find anew at
// each point. At the worst, the circumstances' own change counts nothing to first order, so the
// slopes are those of the inner constraints.
#pragma once

#include "goals/scenarios/constraints.hpp"

namespace loopsynth {

/// At the pump below the design's own where the first of the inner constraints peaks. The pump
/// levels that are tried allow for the ports' `mismatch`.
std::unique_ptr<Constraints> at_worst_pump(const Model& model, const Tracking& tracking,
                                           std::unique_ptr<Constraints> inner);

/// With the loads at the harmonics of the pumps through ports that are worst for the first of the
/// inner constraints: see pump_loads.hpp. A last constraint keeps the devices within their laws
/// under any such loads, and is part of the first too.
std::unique_ptr<Constraints> under_pump_loads(const Model& model,
                                              std::unique_ptr<Constraints> inner, int limit);

}  // namespace loopsynth
