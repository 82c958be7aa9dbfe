#include "model/rational/output_fit.hpp"

namespace loopsynth {
namespace {

constexpr Complex unit_j(0, 1);

/// A few frequencies on each side of the data, and those of the poles that lie there.
std::vector<double> unmeasured(const Rational& model, const Sampling& samples) {
  const double first = samples.omega.front();
  std::vector<double> omega{0, first / 4, first / 2, 1.2, 1.5, 2, 3, 5, 10, 30, infinity};
  for (const Complex pole : model.poles) {
    if (pole.imag() > 1 || (pole.imag() > 0 && pole.imag() < first)) omega.push_back(pole.imag());
  }
  const int own = count(omega);
  for (int i = 0; i < own && !model.real; ++i) omega.push_back(-omega[i]);
  return omega;
}

Rational transposed(const Rational& model) {
  return {model.direct.transpose(), model.poles, model.out.transpose(), model.in.transpose(),
          model.real};
}

}  // namespace

OutputFit::OutputFit(Rational model, const Sampling& samples, double error)
    : model_(std::move(model)), factors_(factor(samples, error)) {}

ComplexMatrix OutputFit::regressors(double omega) const {
  const int ports = model_.ports();
  const int size = model_.states() + ports;
  ComplexMatrix rows = ComplexMatrix::Zero(model_.real ? size : 2 * size, ports);
  for (int k = 0; k < model_.states() && std::isfinite(omega); ++k)
    rows.row(k) = model_.in.row(k) * (1.0 / (Complex(0, omega) - model_.poles[k]));
  for (int k = 0; k < model_.states(); ++k) {
    if (!model_.opens_pair(k)) continue;
    for (int port = 0; port < ports; ++port) {
      const Complex own = rows(k, port);
      rows(k, port) += rows(k + 1, port);
      rows(k + 1, port) = unit_j * (own - rows(k + 1, port));
    }
  }
  rows.middleRows(model_.states(), ports).setIdentity();
  if (!model_.real) rows.bottomRows(size) = unit_j * rows.topRows(size);
  return rows;
}

LeastSquares OutputFit::factor(const Sampling& samples, double error) {
  constexpr double share_of_error = 0.03;
  const Eigen::Index ports = model_.ports();
  const std::vector<double> beyond = unmeasured(model_, samples);
  const int points = samples.size() + count(beyond);
  const double weight = share_of_error * error * std::sqrt(1.0 * samples.size() / count(beyond));
  Eigen::MatrixXd a(2 * ports * points, regressors(0).rows());
  Eigen::MatrixXd b = Eigen::MatrixXd::Zero(a.rows(), ports);
  for (int i = 0; i < points; ++i) {
    const bool measured = i < samples.size();
    const ComplexMatrix own = measured ? regressors(samples.omega_of(i))
                                       : weight * regressors(beyond[i - samples.size()]);
    a.middleRows(2 * ports * i, ports) = own.real().transpose();
    a.middleRows(2 * ports * i + ports, ports) = own.imag().transpose();
    if (!measured) continue;
    b.middleRows(2 * ports * i, ports) = samples[i].real().transpose();
    b.middleRows(2 * ports * i + ports, ports) = samples[i].imag().transpose();
  }
  return {a, b, best_};
}

Rational OutputFit::model_at(const Eigen::MatrixXd& point) const {
  const Eigen::MatrixXd found = factors_.coefficients(point).transpose();
  const int size = model_.states() + model_.ports();
  ComplexMatrix all = found.leftCols(size);
  if (!model_.real) all += unit_j * found.rightCols(size);
  for (int k = 0; k < model_.states(); ++k) {
    if (!model_.opens_pair(k)) continue;
    all.col(k) += unit_j * all.col(k + 1);
    all.col(k + 1) = all.col(k).conjugate();
  }
  Rational model = model_;
  model.out = all.leftCols(model_.states());
  model.direct = all.rightCols(model_.ports());
  return model;
}

Eigen::MatrixXd OutputFit::slopes(double omega, const Eigen::VectorXcd& left,
                                  const Eigen::VectorXcd& right) const {
  const Eigen::VectorXcd driven = regressors(omega) * right;
  return factors_.whitened((driven * left.adjoint()).real());
}

Rational with_fitted_inputs(const Rational& model, const Sampling& samples, double error) {
  Sampling turned = samples;
  for (std::vector<ComplexMatrix>* side : {&turned.s, &turned.mirrored}) {
    for (ComplexMatrix& s : *side) s.transposeInPlace();
  }
  const OutputFit fit(transposed(model), turned, error);
  return transposed(fit.model_at(fit.best()));
}

}  // namespace loopsynth
