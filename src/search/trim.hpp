// Tuning one build, as its maker would on the bench.
#pragma once

#include "search/candidate.hpp"

namespace loopsynth {

/// The design's numbers with the parameters in `trims` at their nearest optimum for that build.
/// Throws Error if the build is no circuit.
std::vector<double> trimmed_numbers(const Model& model, const Truncation& truncation,
                                    const std::vector<double>& numbers, const Errors& build,
                                    const std::vector<int>& trims);

}  // namespace loopsynth
