// What is known of each part of an expression as it is read: its dimension, and how it was typed.
// These functions throw std::invalid_argument, with the cause, where dimensions do not fit.
#pragma once

#include "model/expression.hpp"

namespace loopsynth {

struct Subexpression {
  std::optional<Dimension> dimension;
  std::optional<double> literal;  ///< Set where it is made of bare numbers alone.
  double value = 0;               ///< At the file's own values, in cell 0.
  Typing typing = {};

  /// In a product a bare literal is a pure number, while a bare parameter could be anything.
  [[nodiscard]] std::optional<Dimension> as_factor() const {
    return literal ? dimensions::none : dimension;
  }
  /// An angle with a unit is held in degrees, also where a bare factor leaves its dimension open.
  [[nodiscard]] bool in_degrees() const {
    return dimension ? dimension == dimensions::angle : typing.in_degrees();
  }
};

Subexpression combined(Operation operation, const Subexpression& left, const Subexpression& right);

/// `name` is the function's, for errors.
Subexpression function_of(Operation operation, std::string_view name, Subexpression inside);

/// The operand without a unit, if the operation adds it to or compares it with one that has a unit.
std::optional<BareTerm> bare_term_of(Operation operation, const Subexpression& left,
                                     const Subexpression& right);

}  // namespace loopsynth
