#include "model/operations.hpp"

namespace loopsynth {
namespace {

/// Stands in for 0 under a division or a logarithm, so that a null gives a finite level.
constexpr double least_magnitude = 1e-100;

/// A function of one operand, and its derivative.
template <class Number>
std::pair<Number, Number> function_at(Operation operation, Number x) {
  switch (operation) {
    case Operation::root:
      return {std::sqrt(x), 0.5 / std::sqrt(x)};
    case Operation::sine:
      return {std::sin(x), std::cos(x)};
    case Operation::cosine:
      return {std::cos(x), -std::sin(x)};
    case Operation::tangent:
      return {std::tan(x), 1.0 / (std::cos(x) * std::cos(x))};
    case Operation::exponential:
      return {std::exp(x), std::exp(x)};
    case Operation::logarithm:
      return {std::log(x), 1.0 / x};
    case Operation::decimal_logarithm:
      return {std::log10(x), 1.0 / (x * std::numbers::ln10)};
    default:
      return {-x, -1.0};
  }
}

/// f(z), given f and f′.
ComplexDual complex_chain(Complex value, Complex derivative, const ComplexDual& z) {
  return {chain(value.real(), derivative.real(), z.re, -derivative.imag(), z.im),
          chain(value.imag(), derivative.imag(), z.re, derivative.real(), z.im)};
}

Complex off_zero(const ComplexDual& z) {
  return std::abs(z.value()) < least_magnitude ? least_magnitude : z.value();
}

}  // namespace

Dual operate(Operation operation, const Dual& x) {
  if (operation == Operation::magnitude) return x.value < 0 ? -x : x;
  const auto [value, derivative] = function_at(operation, x.value);
  return chain(value, derivative, x);
}

Dual operate(Operation operation, const Dual& left, const Dual& right) {
  switch (operation) {
    case Operation::add:
      return left + right;
    case Operation::subtract:
      return left - right;
    case Operation::multiply:
      return left * right;
    case Operation::divide:
      return left / right;
    case Operation::power:
      return pow(left, right);
    default:
      // What is no number must stay so, and be reported.
      if (std::isnan(left.value) || std::isnan(right.value)) return left + right;
      return (left.value <= right.value) == (operation == Operation::least) ? left : right;
  }
}

ComplexDual operate(Operation operation, const ComplexDual& z) {
  if (operation == Operation::negate) return {-z.re, -z.im};
  if (operation == Operation::magnitude) {
    const Complex direction = off_zero(z) / std::abs(off_zero(z));
    return {chain(std::abs(z.value()), direction.real(), z.re, direction.imag(), z.im), 0};
  }
  const auto [value, derivative] = function_at(operation, off_zero(z));
  return complex_chain(value, derivative, z);
}

ComplexDual operate(Operation operation, const ComplexDual& left, const ComplexDual& right) {
  switch (operation) {
    case Operation::add:
    case Operation::subtract:
      return {operate(operation, left.re, right.re), operate(operation, left.im, right.im)};
    case Operation::multiply:
      return left * right;
    case Operation::divide: {
      const Complex inverse = 1.0 / off_zero(right);
      return left * complex_chain(inverse, -inverse * inverse, right);
    }
    case Operation::power:
      return operate(Operation::exponential, right * operate(Operation::logarithm, left));
    default:
      const bool real = left.im.value == 0 && right.im.value == 0;
      const bool smaller = real ? left.re.value <= right.re.value
                                : std::norm(left.value()) <= std::norm(right.value());
      return smaller == (operation == Operation::least) ? left : right;
  }
}

}  // namespace loopsynth
