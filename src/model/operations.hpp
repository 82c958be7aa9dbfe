// What an expression can do, on real and on complex numbers with their slopes.
#pragma once

#include "model/dual.hpp"

namespace loopsynth {

/// In rising number of operands: none, one and two.
enum class Operation {
  number,
  parameter,
  cell,
  negate,
  root,
  sine,
  cosine,
  tangent,
  exponential,
  logarithm,
  decimal_logarithm,
  magnitude,
  add,
  subtract,
  multiply,
  divide,
  power,
  least,
  greatest
};

inline int operands_of(Operation operation) {
  return operation < Operation::negate ? 0 : operation < Operation::add ? 1 : 2;
}

inline bool takes_angle(Operation operation) {
  return operation >= Operation::sine && operation <= Operation::tangent;
}

/// Angles are in radians.
Dual operate(Operation operation, const Dual& x);
Dual operate(Operation operation, const Dual& left, const Dual& right);
ComplexDual operate(Operation operation, const ComplexDual& z);
/// The least and the greatest go by magnitude, unless both are real.
ComplexDual operate(Operation operation, const ComplexDual& left, const ComplexDual& right);

}  // namespace loopsynth
