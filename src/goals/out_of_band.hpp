// What a design does where its goals do not look.
#pragma once

#include "goals/goal.hpp"

namespace loopsynth {

/// Of a band that barely holds its centre, of gain outside the goals' bands, and of strong
/// sidebands that no goal names.
std::vector<std::string> out_of_band_warnings(const Model& model, const Design& design);

}  // namespace loopsynth
