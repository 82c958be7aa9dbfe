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
  /// Re(leftᴴ·S(jω)·right)
  struct Reading {
    double omega = 0;
    Eigen::VectorXcd left;
    Eigen::VectorXcd right;
  };
  /// The gradient of each, as a column.
  [[nodiscard]] Eigen::MatrixXd slopes(const std::vector<Reading>& readings) const;

 private:
  /// One real coefficient for each port's output. It multiplies Re(input)·φ₁ + Im(input)·φ₂, where
  /// the φ are the one or two functions of its pole.
  struct Freedom {
    int state = 0;  ///< Beyond the states, a column of `direct`.
    Complex unit;   ///< What it adds to that state's output.
    int function = 0;
    Eigen::RowVectorXcd input;
  };

  void add_freedoms();
  /// 1/(s − p) and j times it, each with its conjugate's in a real model; 1 for an infinite pole.
  [[nodiscard]] Eigen::VectorXcd functions(double omega) const;
  [[nodiscard]] LeastSquares factor(const Sampling& samples, double error);

  Rational model_;
  std::vector<Complex> poles_;  ///< The distinct ones.
  int functions_ = 0;
  std::vector<Freedom> freedoms_;
  Eigen::MatrixXd best_;
  LeastSquares factors_;
};

/// Fits the inputs to the outputs as they stand.
Rational with_fitted_inputs(const Rational& model, const Sampling& samples, double error);

}  // namespace loopsynth
