#include "model/rational/reduction.hpp"

#include <Eigen/Eigenvalues>

#include "model/random.hpp"
#include "model/rational/options.hpp"
#include "model/rational/output_fit.hpp"
#include "model/rational/pole_basis.hpp"

namespace loopsynth {
namespace {

/// Column k holds 1/(s − pole of state k), in functions that are orthonormal over the band under
/// the measure dω/2π of a Gramian. Their means are taken out, since a band does not tell the direct
/// term from far poles.
ComplexMatrix state_responses(const Rational& model, const std::vector<double>& omega) {
  Poles poles;
  std::vector<int> columns;
  for (const Complex pole : model.poles) {
    const Complex upper(pole.real(), std::abs(pole.imag()));
    const auto place = std::ranges::find(poles, upper);
    columns.push_back(order_of({poles.begin(), place}));
    if (place == poles.end()) poles.push_back(upper);
  }
  const int points = count(omega);
  Eigen::VectorXd weights(points);
  for (int i = 0; i < points; ++i) {
    const double width = omega[std::min(i + 1, points - 1)] - omega[std::max(i - 1, 0)];
    weights[i] = std::sqrt(width / two_pi);
  }
  const int order = order_of(poles);
  Eigen::MatrixXd functions = weights.replicate(2, 1).asDiagonal() * fractions(omega, poles);
  const Eigen::MatrixXd constant = functions.col(order).normalized();
  functions = less_product(functions, constant, overlaps_of(constant, functions));
  const LeastSquares basis(functions.leftCols(order));
  ComplexMatrix responses(order, model.states());
  for (int k = 0; k < model.states(); ++k) {
    responses.col(k) = basis.r().col(columns[k]);
    if (model.poles[k].imag() == 0) continue;
    const Complex turn(0, model.poles[k].imag() > 0 ? -1 : 1);
    responses.col(k) = (responses.col(k) + turn * basis.r().col(columns[k] + 1)) / 2.0;
  }
  return responses;
}

/// From a row for each state to real rows: a pair's first state gives its real and imaginary parts.
Eigen::MatrixXd real_rows(const Rational& model, const ComplexMatrix& rows) {
  Eigen::MatrixXd parts = rows.real();
  for (int k = 0; k < model.states(); ++k) {
    if (model.opens_pair(k)) parts.row(k + 1) = rows.row(k).imag();
  }
  return parts;
}

/// F, where FᵀF is the Gramian of states that have these weights on the ports. It has a column for
/// each real state.
Eigen::MatrixXd gramian_factor(const Rational& model, const ComplexMatrix& weights,
                               const ComplexMatrix& responses) {
  const Eigen::Index functions = responses.rows();
  Eigen::MatrixXd factor(functions * model.ports(), model.states());
  for (int port = 0; port < model.ports(); ++port) {
    factor.middleRows(port * functions, functions) =
        real_rows(model, weights.col(port).asDiagonal() * responses.transpose()).transpose();
  }
  return factor;
}

/// a·bᵀ·c
Eigen::MatrixXd through(const Eigen::MatrixXd& a, const Eigen::MatrixXd& b,
                        const Eigen::MatrixXd& c) {
  return overlaps_of(a.transpose(), overlaps_of(b, c));
}

/// A real model's A and B in its `most` strongest balanced states, the strongest first.
class BalancedStates {
 public:
  BalancedStates(const Rational& model, const std::vector<double>& omega, int most) {
    const ComplexMatrix responses = state_responses(model, omega);
    const Eigen::MatrixXd driven = gramian_factor(model, model.in, responses);
    // A pair's output is 2·Re(out·x), so its two real states have the weights of 2·conj(out).
    ComplexMatrix outputs = model.out.adjoint();
    for (int k = 0; k < model.states(); ++k) outputs.row(k) *= model.opens_pair(k) ? 2 : 1;
    const Eigen::MatrixXd seen = gramian_factor(model, outputs, responses.conjugate());
    // The singular values of seen·drivenᵀ are Hankel's. Random vectors find the strongest of them
    // (Halko, Martinsson and Tropp, 2011).
    Random random({0});
    const Eigen::MatrixXd probes =
        Eigen::MatrixXd::NullaryExpr(seen.rows(), most, [&] { return random.normal(); });
    const LeastSquares rows(through(driven, seen, probes));
    const LeastSquares columns(through(seen, driven, rows.q()));
    const Eigen::MatrixXd hankel = through(driven, seen, columns.q());
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(overlaps_of(hankel, hankel));
    const Eigen::MatrixXd turn = solver.eigenvectors().rowwise().reverse();
    strengths_ = overlaps_of(hankel.transpose(), turn).colwise().norm();
    const Eigen::MatrixXd left = overlaps_of(overlaps_of(columns.q(), seen), turn) *
                                 strengths_.array().pow(-0.5).matrix().asDiagonal();
    const Eigen::MatrixXd right = overlaps_of(overlaps_of(hankel, driven), turn) *
                                  strengths_.array().pow(-1.5).matrix().asDiagonal();
    ComplexMatrix states = right;
    for (int k = 0; k < model.states(); ++k) {
      if (model.opens_pair(k)) states.row(k).imag() = right.row(k + 1);
    }
    a_ = overlaps_of(left, real_rows(model, model.poles.asDiagonal() * states));
    b_ = overlaps_of(left, real_rows(model, model.in));
  }

  [[nodiscard]] int stronger_than(double least) const {
    return static_cast<int>((strengths_.array() > least).count());
  }

  /// The poles and inputs of the first `states`. Their outputs are left to be fitted.
  /// A pole with less than `least_damping` is left out: it would only follow single samples.
  [[nodiscard]] Rational truncated(int states, bool stable, double least_damping) const {
    const Eigen::Index ports = b_.cols();
    Rational model{.direct = ComplexMatrix::Zero(ports, ports)};
    const Eigen::EigenSolver<Eigen::MatrixXd> solver(a_.topLeftCorner(states, states).eval());
    if (solver.info() != Eigen::Success) return model;
    const ComplexMatrix inputs =
        solve_dense(solver.eigenvectors(), b_.topRows(states).cast<Complex>());
    for (int k = 0; k < states; ++k) {
      Complex pole = solver.eigenvalues()[k];
      if (pole.imag() < 0 || std::abs(pole.real()) < least_damping) continue;
      if (stable) pole.real(-std::abs(pole.real()));
      Eigen::RowVectorXcd input = inputs.row(k).normalized();
      if (pole.imag() == 0) input = input.real();
      model.add_state(pole, input, Eigen::VectorXcd::Zero(ports));
    }
    return model;
  }

 private:
  Eigen::VectorXd strengths_;
  Eigen::MatrixXd a_;
  Eigen::MatrixXd b_;
};

}  // namespace

std::optional<Rational> with_fewer_states(const Rational& model, const Sampling& samples,
                                          double error) {
  // Factors on the error: one that ends the search, one that more states must gain, and one that
  // spare poles beyond the data can still make up for.
  constexpr double fair_price = 1.05;
  constexpr double worth_states = 2;
  constexpr double reparable = 4;
  const int most = model.states() / 2;
  if (!model.real || model.ports() < 3 || most < 2) return std::nullopt;
  const bool stable = model.poles.real().maxCoeff() < 0;
  const double least_damping = model.poles.real().cwiseAbs().minCoeff() / 10;
  const BalancedStates balanced(model, samples.omega, most);
  std::optional<Rational> best;
  double least = reparable * error;
  int tried = 0;
  // A state that only follows noise has a strength of about the error, or more with many ports.
  for (const double weakest : {100.0, 30.0, 10.0, 3.0, 1.0, 0.3}) {
    const int states = balanced.stronger_than(weakest * error);
    if (states == most || least < fair_price * error) break;
    if (std::exchange(tried, states) == states) continue;
    const OutputFit fit(balanced.truncated(states, stable, least_damping), samples, error);
    Rational fewer = with_fitted_inputs(fit.model_at(fit.best()), samples, error);
    if (const double own = rms_error(fewer, samples); own * (best ? worth_states : 1) < least)
      std::tie(best, least) = std::pair(std::move(fewer), own);
  }
  return best;
}

}  // namespace loopsynth
