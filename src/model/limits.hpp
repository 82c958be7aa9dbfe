// The largest inputs that are accepted. docs/problem-file.md lists them for users.
#pragma once

#include <cstddef>

namespace loopsynth::limits {

inline constexpr std::size_t problem_bytes = std::size_t{8} << 20;
inline constexpr std::size_t touchstone_bytes = std::size_t{64} << 20;
inline constexpr std::size_t spice_bytes = std::size_t{4} << 20;  ///< With what it includes.
inline constexpr int spice_includes = 100;
inline constexpr int spice_include_depth = 8;
inline constexpr int spice_parts = 2000;  ///< Of one model, with its calls expanded.
inline constexpr std::size_t expression_length = 4096;
inline constexpr int nesting = 32;  ///< Of tables, arrays, parentheses and `extends`.
inline constexpr int table_entries = 2000;
inline constexpr int cells = 4096;
inline constexpr int tones = 8;
inline constexpr int clock_multiple = 64;  ///< Periods of a tone in that of the switches.
inline constexpr int order = 256;
inline constexpr int waveform_terms = 64;
inline constexpr int harmonics = 50'000;
inline constexpr int sweep_points = 1'000'000;
inline constexpr int rows = 100'000;  ///< Of a table, a map or a yield run.
inline constexpr double yield = 0.999;
inline constexpr int power_points = 2000;
inline constexpr int front_points = 1000;
inline constexpr int combinations = 4096;  ///< Of enumerated parameters.
inline constexpr int networks = 8;
inline constexpr int network_parts = 16;  ///< Of all networks together.
inline constexpr int touchstone_ports = 256;
inline constexpr double memory_bytes = 2e9;  ///< Estimated, for one solver or one result.

}  // namespace loopsynth::limits
