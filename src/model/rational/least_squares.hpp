// Real least squares on columns that may be nearly dependent.
#pragma once

#include <Eigen/Core>

namespace loopsynth {

/// a = q·r. A ridge at the level of rounding keeps the coefficients finite.
class LeastSquares {
 public:
  explicit LeastSquares(const Eigen::MatrixXd& a);
  /// Without q, for a tall `a` and one right-hand side, whose qᵀ·b is left in `along`.
  LeastSquares(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b, Eigen::MatrixXd& along);

  [[nodiscard]] const Eigen::MatrixXd& q() const { return q_; }
  /// r⁻¹·along
  [[nodiscard]] Eigen::MatrixXd coefficients(const Eigen::MatrixXd& along) const;
  /// r⁻ᵀ·slopes: those by the coefficients become those by `along`.
  [[nodiscard]] Eigen::MatrixXd whitened(const Eigen::MatrixXd& slopes) const;

 private:
  Eigen::MatrixXd q_;
  Eigen::MatrixXd r_;
};

/// aᵀ·a
Eigen::MatrixXd gram(const Eigen::MatrixXd& a);

}  // namespace loopsynth
