// Real least squares on columns that may be nearly dependent.
#pragma once

#include <Eigen/Core>

namespace loopsynth {

/// a = q·r. A ridge at the level of rounding keeps the coefficients finite.
class LeastSquares {
 public:
  /// The rows of `penalty` stand below those of `a` with a target of zero, and are left out of q().
  explicit LeastSquares(const Eigen::MatrixXd& a, const Eigen::MatrixXd& penalty = {});

  [[nodiscard]] const Eigen::MatrixXd& q() const { return q_; }
  [[nodiscard]] const Eigen::MatrixXd& r() const { return r_; }
  /// r⁻¹·along
  [[nodiscard]] Eigen::MatrixXd coefficients(const Eigen::MatrixXd& along) const;
  /// r⁻ᵀ·slopes: those by the coefficients become those by `along`.
  [[nodiscard]] Eigen::MatrixXd whitened(const Eigen::MatrixXd& slopes) const;

 private:
  Eigen::MatrixXd q_;
  Eigen::MatrixXd r_;
};

/// aᵀ·b
Eigen::MatrixXd overlaps_of(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b);

/// from − a·b
Eigen::MatrixXd less_product(Eigen::MatrixXd from, const Eigen::MatrixXd& a,
                             const Eigen::MatrixXd& b);

}  // namespace loopsynth
