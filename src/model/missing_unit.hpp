// Bare numbers that have evidently lost their unit. A bare number is in SI units or in degrees, so
// 7.8 among picofarads is a short circuit, and "pi/2" is next to no angle. Size alone cannot tell,
// since a prototype has parts of 1 F, so a number is judged against the circuit that it stands in.
// A value that states its unit is always taken at its word.
#pragma once

#include "model/expression.hpp"

namespace loopsynth {

/// In Hz. From here up, no circuit is a prototype or an audio filter.
inline constexpr double lowest_radio_frequency = 1e5;

/// What is typical of the circuit.
struct Surroundings {
  double frequency = 1;
  double impedance = 50;
  double least_capacitance = 0;  ///< 0 if it is not known.
};

struct TypedValue {
  double value = 0;
  Dimension dimension;  ///< That which its key gives it.
  Typing typing = {};
  bool formula = false;     ///< It is made of parameters.
  bool difference = false;  ///< It is a tolerance, or a term of a sum.
  /// If it is a tolerance: the largest size of the value that it belongs to.
  std::optional<double> tolerance_of = {};
};

/// Whether a unit of that dimension, or a prefix, was typed in the value or in its parameters.
bool states_unit(const Typing& typing, const Dimension& dimension);

/// The cause and the fix, in words that follow the value's name. Absent if it may be meant as it
/// is.
std::optional<std::string> missing_unit(const TypedValue& typed, const Surroundings& around);

/// The same for the bare terms of its sums. `dimension` is the whole expression's, if that is
/// known.
std::optional<std::string> missing_unit_in_terms(const Expression& expression,
                                                 const std::optional<Dimension>& dimension,
                                                 const Surroundings& around);

}  // namespace loopsynth
