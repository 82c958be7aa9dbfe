// Draws the lines and the boxes of a wiring.
#pragma once

#include "io/schematic/symbols.hpp"
#include "io/schematic/wiring.hpp"

namespace loopsynth {

/// A line that is wider than `width` is cut, and goes on from a terminal of the same name.
std::vector<Figure> wiring_figures(const Model& model, const Values& values, const Wiring& wiring,
                                   double width);

}  // namespace loopsynth
