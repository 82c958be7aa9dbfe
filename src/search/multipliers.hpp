// What holds a design back. At a local optimum the objective's gradient is balanced by those of the
// constraints and bounds that it touches, ∇f + Σ λ·∇c = 0 with λ ≥ 0. Each λ is what easing its
// constraint would gain, to first order.
#pragma once

#include "search/candidate.hpp"
#include "search/variables.hpp"

namespace loopsynth {

/// Places in all_limits().
inline constexpr int headroom_limit = 0;
inline constexpr int stability_limit = 1;  ///< Growth at a pump below the raised one.
inline constexpr int swing_limit = 2;      ///< The search's own: see Candidate::least_margin.
inline constexpr int mismatch_limit = 3;
inline constexpr int yield_limit = 4;
inline constexpr int first_goal_limit = 5;

/// Those, the goals' limits, and the two bounds of each continuous parameter; without gains.
std::vector<BindingLimit> all_limits(const Model& model, const Candidate& design);

/// `terms` has slopes by all the variables, and ends with the constraints of an anchored aim.
Multipliers find_multipliers(const Model& model, const Aim& aim, const Variables& variables,
                             const Dual& objective, const Terms& terms);

/// Its counts, with its objective and limits by name.
SearchSummary summary_of(const Model& model, const Finalist& finalist);

}  // namespace loopsynth
