// With its poles and inputs fixed a model is linear in its outputs, so their fit is a problem of
// least squares, and a bound on its gain is a convex one.
#pragma once

#include "model/rational/least_squares.hpp"
#include "model/rational/rational.hpp"

namespace loopsynth {

/// A point is a matrix with a column for each port, in coordinates where the error grows as the
/// square of the distance from best().
class OutputFit {
 public:
  /// A gain of 1 where there are no data costs as much as a fraction of `error` in them.
  OutputFit(Rational model, const Sampling& samples, double error);

  [[nodiscard]] const Eigen::MatrixXd& best() const { return best_; }
  [[nodiscard]] Rational model_at(const Eigen::MatrixXd& point) const;
  /// The gradient of Re(leftᴴ·S(jω)·right).
  [[nodiscard]] Eigen::MatrixXd slopes(double omega, const Eigen::VectorXcd& left,
                                       const Eigen::VectorXcd& right) const;

 private:
  /// S = coefficientsᵀ·regressors, with real coefficients.
  [[nodiscard]] ComplexMatrix regressors(double omega) const;
  [[nodiscard]] LeastSquares factor(const Sampling& samples, double error);

  Rational model_;
  Eigen::MatrixXd best_;
  LeastSquares factors_;
};

/// Fits the inputs to the outputs as they stand.
Rational with_fitted_inputs(const Rational& model, const Sampling& samples, double error);

}  // namespace loopsynth
