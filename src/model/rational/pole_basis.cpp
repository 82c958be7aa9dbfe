#include "model/rational/pole_basis.hpp"

#include <numeric>

namespace loopsynth {

int order_of(const Poles& poles) {
  return std::transform_reduce(poles.begin(), poles.end(), 0, std::plus(), width_of);
}

Eigen::MatrixXd fractions(const std::vector<double>& omega, const Poles& poles) {
  const int points = count(omega);
  Eigen::MatrixXd basis = Eigen::MatrixXd::Zero(2 * points, order_of(poles) + 1);
  int column = 0;
  for (const Complex pole : poles) {
    for (int point = 0; point < points; ++point) {
      const Complex own = 1.0 / (Complex(0, omega[point]) - pole);
      const Complex twin = pole.imag() > 0 ? 1.0 / (Complex(0, omega[point]) - std::conj(pole)) : 0;
      basis(point, column) = (own + twin).real();
      basis(points + point, column) = (own + twin).imag();
      if (pole.imag() == 0) continue;
      basis(point, column + 1) = (twin - own).imag();
      basis(points + point, column + 1) = (own - twin).real();
    }
    column += width_of(pole);
  }
  basis.col(column).head(points).setOnes();
  return basis;
}

std::vector<double> unmeasured(std::span<const Complex> poles, double first) {
  std::vector<double> omega{0, first / 4, first / 2, 1.2, 1.5, 2, 3, 5, 10, 30};
  for (const Complex pole : poles) {
    if (pole.imag() > 1 || (pole.imag() > 0 && pole.imag() < first)) omega.push_back(pole.imag());
  }
  return omega;
}

}  // namespace loopsynth
