// How a design fares when it is built, in words and tables: loads, errors in its parts, and yield.
#pragma once

#include "io/digest.hpp"

namespace loopsynth {

std::string percent(double share);

/// Adds the rows on the VSWR that is borne.
void add_loads(const Stability& stability, TextTable& table);

TextTable fragility_table(const Fragility& fragility);

TextTable yield_table(const Yield& yield);

}  // namespace loopsynth
