// What a synthesis found, in words and tables.
#pragma once

#include "io/digest.hpp"

namespace loopsynth {

/// "2 parts: series L, series C"
std::string size_and_topology(const Design& design);

/// Each size's best design with its runners-up, and the Bode–Fano bounds.
std::vector<TextTable> synthesis_tables(const Model& model, const std::vector<Design>& front,
                                        const Synthesis& synthesis);

/// The file of a point of a front, relative to the output folder. A synthesis numbers its points by
/// their parts, and any other front from 1.
std::string front_file(const Design& design, int point);

/// The same for one of the runners-up.
std::string runner_up_file(const std::vector<Design>& runners_up, int index);

}  // namespace loopsynth
