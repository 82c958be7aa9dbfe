// Touchstone text that is already in memory. The public functions are in loopsynth/network.hpp.
#pragma once

#include <optional>

#include "loopsynth/network.hpp"
#include "model/diagnostics.hpp"

namespace loopsynth {

/// Version 1 files do not state their size: it comes from `ports`, else from a name that ends
/// in .sNp, else from the layout of the data. Throws InputError.
Network parse_touchstone(Source source, std::optional<int> ports);

/// Absent if the word is no number.
std::optional<double> touchstone_number(std::string_view word);

/// Throws InputError unless the data have points, and so can stand for a device.
void require_usable(const Network& network, const std::string& name, const Location& where);

}  // namespace loopsynth
