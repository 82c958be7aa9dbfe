#include "model/rational/least_squares.hpp"

#include <Eigen/QR>

#include "model/stop.hpp"

namespace loopsynth {
namespace {

Eigen::HouseholderQR<Eigen::MatrixXd> factor_with_ridge(const Eigen::MatrixXd& a) {
  constexpr double ridge = 1e-11;
  check_stop();
  Eigen::MatrixXd extended = Eigen::MatrixXd::Zero(a.rows() + a.cols(), a.cols());
  extended.topRows(a.rows()) = a;
  for (Eigen::Index i = 0; i < a.cols(); ++i)
    extended(a.rows() + i, i) = ridge * a.col(i).norm() + 1e-100;
  return Eigen::HouseholderQR<Eigen::MatrixXd>(extended);
}

}  // namespace

LeastSquares::LeastSquares(const Eigen::MatrixXd& a) {
  const auto factors = factor_with_ridge(a);
  r_ = factors.matrixQR().topRows(a.cols());
  q_ = Eigen::MatrixXd::Identity(factors.rows(), a.cols());
  q_.applyOnTheLeft(factors.householderQ());
  q_.conservativeResize(a.rows(), a.cols());
}

LeastSquares::LeastSquares(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b,
                           Eigen::MatrixXd& along) {
  const auto factors = factor_with_ridge(a);
  r_ = factors.matrixQR().topRows(a.cols());
  along = Eigen::MatrixXd::Zero(factors.rows(), b.cols());
  along.topRows(b.rows()) = b;
  along.applyOnTheLeft(factors.householderQ().transpose());
  along.conservativeResize(a.cols(), b.cols());
}

Eigen::MatrixXd LeastSquares::coefficients(const Eigen::MatrixXd& along) const {
  return r_.triangularView<Eigen::Upper>().solve(along);
}

Eigen::MatrixXd LeastSquares::whitened(const Eigen::MatrixXd& slopes) const {
  return r_.triangularView<Eigen::Upper>().transpose().solve(slopes);
}

Eigen::MatrixXd gram(const Eigen::MatrixXd& a) {
  Eigen::MatrixXd lower = Eigen::MatrixXd::Zero(a.cols(), a.cols());
  lower.selfadjointView<Eigen::Lower>().rankUpdate(a.transpose());
  return lower.selfadjointView<Eigen::Lower>();
}

}  // namespace loopsynth
