// Pumps through ports, and power handling, as tables for the terminal and the report.
#pragma once

#include "io/digest.hpp"

namespace loopsynth {

/// The power taken, the harmonics and the jumps; then each element's widest swing.
std::vector<TextTable> pump_tables(const PumpState& pump);

TextTable compression_table(const std::vector<Compression>& points);

TextTable power_table(const PowerSweep& sweep);

}  // namespace loopsynth
