// The schematic of a circuit: its cell, its hub, and the loop with its pump.
#pragma once

#include "model/model.hpp"

namespace loopsynth {

std::string schematic_svg(const Model& circuit, const Values& values, double width);

}  // namespace loopsynth
