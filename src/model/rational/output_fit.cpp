#include "model/rational/output_fit.hpp"

#include "model/rational/options.hpp"
#include "model/rational/pole_basis.hpp"

namespace loopsynth {
namespace {

constexpr Complex unit_j(0, 1);

std::vector<double> beyond_samples(const Rational& model, const Sampling& samples) {
  std::vector<double> omega =
      unmeasured({model.poles.data(), model.poles.data() + model.states()}, samples.omega.front());
  omega.push_back(infinity);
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

void OutputFit::add_freedoms() {
  const int ports = model_.ports();
  int function = 0;
  for (int state = 0; state < model_.states() + ports; ++state) {
    const bool direct = state >= model_.states();
    const Complex pole = direct ? infinity : model_.poles[state];
    if (model_.real && pole.imag() < 0) continue;
    const int width = model_.real && pole.imag() == 0 ? 1 : 2;
    if (poles_.empty() || poles_.back() != pole) {
      poles_.push_back(pole);
      function = std::exchange(functions_, functions_ + width);
    }
    const Eigen::RowVectorXcd input =
        direct ? Eigen::RowVectorXcd::Unit(ports, state - model_.states()).eval()
               : model_.in.row(state).eval();
    freedoms_.push_back({state, 1, function, input});
    if (width == 2) freedoms_.push_back({state, unit_j, function, unit_j * input});
  }
}

Eigen::VectorXcd OutputFit::functions(double omega) const {
  Eigen::VectorXcd values = Eigen::VectorXcd::Zero(functions_ + 1);  // A spare one, for φ₂ of none.
  int function = 0;
  for (const Complex pole : poles_) {
    const auto fraction = [&](Complex p) -> Complex {
      return std::isinf(p.real()) ? 1 : std::isinf(omega) ? 0 : 1.0 / (Complex(0, omega) - p);
    };
    const Complex own = fraction(pole);
    const Complex twin = model_.real && pole.imag() > 0 ? fraction(std::conj(pole)) : 0;
    values[function++] = own + twin;
    if (!model_.real || pole.imag() > 0) values[function++] = unit_j * (own - twin);
  }
  return values;
}

// Every entry is a sum of the same few functions, so the points are first reduced to as many rows.
LeastSquares OutputFit::factor(const Sampling& samples, double error) {
  add_freedoms();
  const Eigen::Index ports = model_.ports();
  const std::vector<double> beyond = beyond_samples(model_, samples);
  const int points = samples.size() + count(beyond);
  const double weight =
      fit_options.price_of_gain * error * std::sqrt(1.0 * samples.size() / count(beyond));
  ComplexMatrix basis(points, functions_);
  ComplexMatrix entries = ComplexMatrix::Zero(points, ports * ports);
  for (int i = 0; i < points; ++i) {
    const bool measured = i < samples.size();
    basis.row(i) =
        (measured ? 1 : weight) *
        functions(measured ? samples.omega_of(i) : beyond[i - samples.size()]).head(functions_);
    if (measured) entries.row(i) = samples[i].reshaped();
  }
  const auto stacked = [](const ComplexMatrix& values) {
    Eigen::MatrixXd parts(2 * values.rows(), values.cols());
    parts << values.real(), values.imag();
    return parts;
  };
  const LeastSquares reduced(stacked(basis));
  const Eigen::MatrixXd along = overlaps_of(reduced.q(), stacked(entries));
  Eigen::MatrixXd a(ports * functions_, count(freedoms_));
  Eigen::MatrixXd b(a.rows(), ports);
  for (int port = 0; port < ports; ++port) {
    b.middleRows(Eigen::Index{port} * functions_, functions_) =
        along.middleCols(port * ports, ports);
    for (int i = 0; i < count(freedoms_); ++i) {
      const Freedom& own = freedoms_[i];
      a.col(i).segment(Eigen::Index{port} * functions_, functions_) =
          own.input[port].real() * reduced.r().col(own.function) +
          own.input[port].imag() * reduced.r().col(std::min(own.function + 1, functions_ - 1));
    }
  }
  LeastSquares factors(a);
  best_ = overlaps_of(factors.q(), b);
  return factors;
}

Rational OutputFit::model_at(const Eigen::MatrixXd& point) const {
  const Eigen::MatrixXd found = factors_.coefficients(point);
  ComplexMatrix all = ComplexMatrix::Zero(model_.ports(), model_.states() + model_.ports());
  for (int i = 0; i < count(freedoms_); ++i)
    all.col(freedoms_[i].state) += freedoms_[i].unit * found.row(i).transpose();
  for (int k = 0; k < model_.states(); ++k) {
    if (model_.opens_pair(k)) all.col(k + 1) = all.col(k).conjugate();
  }
  Rational model = model_;
  model.out = all.leftCols(model_.states());
  model.direct = all.rightCols(model_.ports());
  return model;
}

Eigen::MatrixXd OutputFit::slopes(const std::vector<Reading>& readings) const {
  // The real and imaginary parts of what each coefficient makes of `right`.
  Eigen::MatrixXd driven(count(freedoms_), 2 * count(readings));
  for (Eigen::Index k = 0; k < count(readings); ++k) {
    const Eigen::VectorXcd values = functions(readings[k].omega);
    for (int i = 0; i < count(freedoms_); ++i) {
      const Freedom& own = freedoms_[i];
      Complex sum;
      for (int port = 0; port < model_.ports(); ++port) {
        sum += readings[k].right[port] * (own.input[port].real() * values[own.function] +
                                          own.input[port].imag() * values[own.function + 1]);
      }
      driven.block<1, 2>(i, 2 * k) << sum.real(), sum.imag();
    }
  }
  driven = factors_.whitened(driven);
  Eigen::MatrixXd columns(best_.size(), count(readings));
  for (Eigen::Index k = 0; k < count(readings); ++k) {
    const Eigen::VectorXcd& left = readings[k].left;
    columns.col(k).reshaped(best_.rows(), best_.cols()) =
        driven.col(2 * k) * left.real().transpose() +
        driven.col(2 * k + 1) * left.imag().transpose();
  }
  return columns;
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
