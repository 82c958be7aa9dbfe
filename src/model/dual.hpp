// Forward-mode derivatives, which carry d/d(parameter) from expressions to matrix entries.
#pragma once

#include <cmath>
#include <vector>

#include "model/numbers.hpp"

namespace loopsynth {

/// A value and its derivatives by the active parameters. A constant has no slopes.
struct Dual {
  double value = 0;
  std::vector<double> slopes;

  Dual() = default;
  Dual(double constant) : value(constant) {}  // NOLINT(google-explicit-constructor)

  [[nodiscard]] double slope(int index) const { return index < count(slopes) ? slopes[index] : 0; }
};

/// f(x), given f and f′.
inline Dual chain(double value, double derivative, const Dual& x) {
  Dual result = x;
  result.value = value;
  for (double& slope : result.slopes) slope = slope == 0 ? 0 : slope * derivative;
  return result;
}

/// f(x, y), given f and both partial derivatives.
inline Dual chain(double value, double by_x, const Dual& x, double by_y, const Dual& y) {
  Dual result(value);
  result.slopes.resize(std::max(x.slopes.size(), y.slopes.size()));
  for (int i = 0; i < count(x.slopes); ++i) result.slopes[i] += by_x * x.slopes[i];
  for (int i = 0; i < count(y.slopes); ++i) result.slopes[i] += by_y * y.slopes[i];
  return result;
}

inline Dual operator-(const Dual& x) {
  return chain(-x.value, -1, x);
}
inline Dual operator+(const Dual& x, const Dual& y) {
  return chain(x.value + y.value, 1, x, 1, y);
}
inline Dual operator-(const Dual& x, const Dual& y) {
  return chain(x.value - y.value, 1, x, -1, y);
}
inline Dual operator*(const Dual& x, const Dual& y) {
  return chain(x.value * y.value, y.value, x, x.value, y);
}
inline Dual operator/(const Dual& x, const Dual& y) {
  const double ratio = x.value / y.value;
  return chain(ratio, 1 / y.value, x, -ratio / y.value, y);
}
inline Dual sqrt(const Dual& x) {
  const double root = std::sqrt(x.value);
  return chain(root, 0.5 / root, x);
}
inline Dual exp(const Dual& x) {
  return chain(std::exp(x.value), std::exp(x.value), x);
}
inline Dual log(const Dual& x) {
  return chain(std::log(x.value), 1 / x.value, x);
}
inline Dual cos(const Dual& x) {
  return chain(std::cos(x.value), -std::sin(x.value), x);
}
inline Dual sin(const Dual& x) {
  return chain(std::sin(x.value), std::cos(x.value), x);
}
inline Dual pow(const Dual& x, const Dual& y) {
  const double power = std::pow(x.value, y.value);
  const double by_y = x.value > 0 ? power * std::log(x.value) : 0;
  return chain(power, y.value * std::pow(x.value, y.value - 1), x, by_y, y);
}

struct ComplexDual {
  Dual re;
  Dual im;

  [[nodiscard]] Complex value() const { return {re.value, im.value}; }
  [[nodiscard]] Complex slope(int index) const { return {re.slope(index), im.slope(index)}; }
};

inline ComplexDual operator*(const ComplexDual& z, const Dual& x) {
  return {z.re * x, z.im * x};
}
inline ComplexDual operator*(const ComplexDual& a, const ComplexDual& b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}
inline ComplexDual conj(const ComplexDual& z) {
  return {z.re, -z.im};
}

/// e^{j·angle}
inline ComplexDual phasor(const Dual& angle) {
  return {cos(angle), sin(angle)};
}

}  // namespace loopsynth
