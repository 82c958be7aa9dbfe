// The E series of IEC 60063, in which parts are sold.
#pragma once

#include "model/model.hpp"

namespace loopsynth {

/// The numbers of values in a decade.
inline constexpr std::array<int, 6> series_sizes{6, 12, 24, 48, 96, 192};

/// Those in a range above zero, rising. Each is the very number that its decimal form reads as.
std::vector<double> preferred_values(int size, const Range& range);

}  // namespace loopsynth
