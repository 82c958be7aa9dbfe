#include "model/rational/least_squares.hpp"

#include "model/rational/product_kernel.hpp"
#include "model/stop.hpp"

namespace loopsynth {
namespace {

ColumnBlock block_of(const Eigen::MatrixXd& matrix, Eigen::Index first, Eigen::Index end) {
  return {matrix.data() + first * matrix.rows(), static_cast<std::size_t>(end - first)};
}

ColumnBlock block_of(const Eigen::MatrixXd& matrix) {
  return block_of(matrix, 0, matrix.cols());
}

}  // namespace

// Gram and Schmidt's method, repeated for a column that lost most of its length.
LeastSquares::LeastSquares(const Eigen::MatrixXd& a, const Eigen::MatrixXd& penalty)
    : q_(Eigen::MatrixXd::Zero(a.rows() + a.cols() + penalty.rows(), a.cols())),
      r_(Eigen::MatrixXd::Zero(a.cols(), a.cols())) {
  constexpr double ridge = 1e-11;
  constexpr double kept = 0.5;
  check_stop();
  q_.topRows(a.rows()) = a;
  if (penalty.rows() > 0) q_.bottomRows(penalty.rows()) = penalty;
  Eigen::MatrixXd along(a.cols(), 1);
  for (Eigen::Index i = 0; i < a.cols(); ++i) {
    double length = a.col(i).norm();
    q_(a.rows() + i, i) = ridge * length + 1e-100;
    double before = 0;
    for (int pass = 0; pass < 3 && (pass == 0 || length < kept * before); ++pass) {
      transposed_product(q_.rows(), block_of(q_, 0, i), block_of(q_, i, i + 1), along.data());
      subtract_product(q_.rows(), block_of(q_, 0, i), block_of(along), q_.col(i).data());
      r_.col(i).head(i) += along.topRows(i);
      before = length;
      length = q_.col(i).norm();
    }
    r_(i, i) = length;
    q_.col(i) /= length;
  }
  q_.conservativeResize(a.rows(), a.cols());
}

Eigen::MatrixXd LeastSquares::coefficients(const Eigen::MatrixXd& along) const {
  return r_.triangularView<Eigen::Upper>().solve(along);
}

Eigen::MatrixXd LeastSquares::whitened(const Eigen::MatrixXd& slopes) const {
  return r_.triangularView<Eigen::Upper>().transpose().solve(slopes);
}

Eigen::MatrixXd overlaps_of(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b) {
  Eigen::MatrixXd result(a.cols(), b.cols());
  transposed_product(a.rows(), block_of(a), block_of(b), result.data());
  return result;
}

Eigen::MatrixXd less_product(Eigen::MatrixXd from, const Eigen::MatrixXd& a,
                             const Eigen::MatrixXd& b) {
  subtract_product(a.rows(), block_of(a), block_of(b), from.data());
  return from;
}

}  // namespace loopsynth
