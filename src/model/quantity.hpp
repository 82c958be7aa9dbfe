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

/// A bare number is in SI units, but 7.8 F or 2.77 Hz is far more likely a forgotten prefix.
/// Returns the unit that was probably meant.
std::optional<std::string> likely_unit(const Dimension& dimension, double value);

/// Whether a bare angle, which is in degrees, is a simple fraction of π and so probably radians.
bool looks_like_radians(double value);

}  // namespace loopsynth
