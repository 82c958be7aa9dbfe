// One number with its unit, as people type it: "7.8 pF", and the short forms "7.8p", "4n7" and
// "50R".
#pragma once

#include <optional>
#include <string>

#include "model/units.hpp"

namespace loopsynth {

struct Quantity {
  double value = 0;  ///< In SI units.
  std::optional<Dimension> dimension;
  std::string prefix = {};  ///< Set where a prefix stands without its unit.
  bool short_form = false;
};

/// `digits` is the number's text, and `spelling` what follows it. `adjacent` says that no space
/// parts the two, and `wanted` is the dimension that the quantity must have, if it is known. Throws
/// std::invalid_argument with the cause.
Quantity read_quantity(std::string digits, std::string spelling, bool adjacent,
                       const std::optional<Dimension>& wanted);

/// How many digits it takes to write the number: 2 for 7800, and 17 for most computed ones.
int significant_digits(double value);

/// Whether a number is a simple fraction of a turn in radians, to the last of its digits, as 1.571.
bool looks_like_radians(double value);

/// Whether a number is a usual angle in degrees, as 30 or 135.
bool looks_like_degrees(double value);

}  // namespace loopsynth
