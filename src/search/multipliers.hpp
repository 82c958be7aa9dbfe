// What holds a design back. At a local optimum the objective's gradient is balanced by those of the
// constraints and bounds that it touches, ∇f + Σ λ·∇c = 0 with λ ≥ 0. Each λ is what easing its
// constraint would gain, to first order.
#pragma once

#include "goals/scenarios/scenario.hpp"
#include "search/candidate.hpp"
#include "search/variables.hpp"

namespace loopsynth {

/// The limits that Origin::limit counts, and then the two bounds of each continuous parameter. They
/// have no gains.
std::vector<BindingLimit> all_limits(const Model& model, const Candidate& design);

/// `terms` has slopes by all the variables, and ends with the constraints of an anchored aim.
Multipliers find_multipliers(const Model& model, const Aim& aim, const Variables& variables,
                             const Dual& objective, const Terms& terms);

/// Its counts, with its objective and limits by name.
SearchSummary summary_of(const Model& model, const Finalist& finalist);

}  // namespace loopsynth
