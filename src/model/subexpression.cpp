#include "model/subexpression.hpp"

#include <fmt/format.h>

#include <stdexcept>

#include "model/quantity.hpp"

namespace loopsynth {
namespace {

bool joins_like_terms(Operation operation) {
  return operation == Operation::add || operation == Operation::subtract ||
         operation == Operation::least || operation == Operation::greatest;
}

/// `exponent` is the value of the right operand.
Typing combine_typings(Operation operation, const Typing& left, const Typing& right,
                       double exponent) {
  Typing result{.prefixed = left.prefixed || right.prefixed};
  if (joins_like_terms(operation)) {
    result.pi_power = std::max(left.pi_power, right.pi_power);
    result.units = left.units != dimensions::none ? left.units : right.units;
  } else if (operation == Operation::power) {
    result.pi_power = left.pi_power * exponent;
    result.units = dimensions::none.times(left.units, exponent);
  } else {
    const double sign = operation == Operation::multiply ? 1 : -1;
    result.pi_power = left.pi_power + sign * right.pi_power;
    result.units = left.units.times(right.units, sign);
  }
  return result;
}

bool has_unit(const Subexpression& term) {
  const bool typed = term.typing.prefixed || term.typing.units != dimensions::none;
  return typed || (term.dimension && !term.typing.spice_femto);
}

Subexpression combine_dimensions(Operation operation, const Subexpression& left,
                                 const Subexpression& right) {
  if (left.literal && right.literal)
    return {{}, operate(operation, Dual(*left.literal), Dual(*right.literal)).value};
  const bool compares = operation == Operation::least || operation == Operation::greatest;
  if (joins_like_terms(operation)) {
    if (left.dimension && right.dimension && left.dimension != right.dimension) {
      throw std::invalid_argument(fmt::format("it {} {} and {}", compares ? "compares" : "adds",
                                              describe(*left.dimension),
                                              describe(*right.dimension)));
    }
    return {left.dimension ? left.dimension : right.dimension, {}};
  }
  const std::optional<Dimension> a = left.as_factor();
  const std::optional<Dimension> b = right.as_factor();
  if (operation != Operation::power) {
    if (!a || !b) return {};
    return {a->times(*b, operation == Operation::multiply ? 1 : -1), {}};
  }
  if (b && b != dimensions::none) throw std::invalid_argument("an exponent is a pure number");
  if (!a || !right.literal) return {};
  return {dimensions::none.times(*a, *right.literal), {}};
}

}  // namespace

Subexpression combined(Operation operation, const Subexpression& left, const Subexpression& right) {
  Subexpression result = combine_dimensions(operation, left, right);
  result.value = operate(operation, Dual(left.value), Dual(right.value)).value;
  result.typing = combine_typings(operation, left.typing, right.typing, right.value);
  return result;
}

Subexpression function_of(Operation operation, std::string_view name, Subexpression inside) {
  if (operation == Operation::root) return combined(Operation::power, inside, {{}, 0.5, 0.5});
  inside.value = operate(operation, Dual(inside.value)).value;
  if (inside.literal) inside.literal = inside.value;
  if (operation == Operation::magnitude || operation == Operation::negate) return inside;
  if (inside.dimension.value_or(dimensions::none) != dimensions::none) {
    throw std::invalid_argument(fmt::format("{} takes {}, not {}", name,
                                            takes_angle(operation) ? "an angle" : "a pure number",
                                            describe(*inside.dimension)));
  }
  return {inside.literal ? std::nullopt : std::optional(dimensions::none), inside.literal,
          inside.value};
}

std::optional<BareTerm> bare_term_of(Operation operation, const Subexpression& left,
                                     const Subexpression& right) {
  constexpr int most_typed_digits = 9;
  if (!joins_like_terms(operation) || has_unit(left) == has_unit(right)) return std::nullopt;
  const Subexpression& bare = has_unit(left) ? right : left;
  const Subexpression& other = has_unit(left) ? left : right;
  // A search or a fit can bring an offset that is in SI units to any size, and leaves all its
  // digits.
  const bool computed = !bare.literal && significant_digits(bare.value) > most_typed_digits;
  if (computed && bare.typing.pi_power == 0) return std::nullopt;
  if (other.in_degrees()) return BareTerm{bare.value, bare.typing, dimensions::angle, true};
  return BareTerm{bare.value, bare.typing, other.dimension.value_or(other.typing.units),
                  other.dimension.has_value()};
}

}  // namespace loopsynth
