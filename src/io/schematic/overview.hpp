// Draws how the cells stand, in a ring or a row, and the tones that pump them.
#pragma once

#include "io/schematic/symbols.hpp"

namespace loopsynth {

/// Each cell shows the lag of each tone. Of many cells only the first few and the last are drawn.
Figure loop_figure(const Model& model, const Values& values, double width);

Figure tone_figure(const Model& model, const Values& values, const Tone& tone);

}  // namespace loopsynth
