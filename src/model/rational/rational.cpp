#include "model/rational/rational.hpp"

#include "model/rational/product_kernel.hpp"

namespace loopsynth {

PartialFractions::PartialFractions(const Rational& model) : direct_(model.direct) {
  std::vector<ComplexMatrix> sums;
  for (int k = 0; k < model.states(); ++k) {
    const auto index = std::ranges::find(poles_, model.poles[k]) - poles_.begin();
    if (index == count(poles_)) {
      poles_.push_back(model.poles[k]);
      sums.emplace_back(0.0 * direct_);
    }
    sums[index] += model.out.col(k) * model.in.row(k);
  }
  residues_.resize(Eigen::Index{2} * count(poles_), 2 * direct_.size());
  for (Eigen::Index k = 0; k < count(poles_); ++k) {
    for (Eigen::Index entry = 0; entry < direct_.size(); ++entry) {
      const Complex residue = sums[k](entry);
      residues_.block<2, 2>(2 * k, 2 * entry) << residue.real(), residue.imag(), -residue.imag(),
          residue.real();
    }
  }
}

ComplexMatrix PartialFractions::at(double omega) const {
  if (poles_.empty() || !std::isfinite(omega)) return direct_;
  Eigen::VectorXcd fractions(count(poles_));
  for (int k = 0; k < count(poles_); ++k) {
    const Complex distance = Complex(0, omega) - poles_[k];
    fractions[k] = std::conj(distance) * (1 / std::norm(distance));
  }
  ComplexMatrix s(direct_.rows(), direct_.cols());
  transposed_product(
      residues_.rows(), {residues_.data(), static_cast<std::size_t>(residues_.cols())},
      {reinterpret_cast<const double*>(fractions.data()), 1}, reinterpret_cast<double*>(s.data()));
  return s += direct_;
}

std::pair<Complex, Complex> Rational::entry(int row, int column, double omega) const {
  Complex value = direct(row, column);
  Complex slope;
  for (int k = 0; k < states(); ++k) {
    const Complex response = 1.0 / (Complex(0, omega) - poles[k]);
    const Complex term = out(row, k) * in(k, column) * response;
    value += term;
    slope -= term * response;
  }
  return {value, slope * Complex(0, 1)};
}

void Rational::add_state(Complex pole, const Eigen::RowVectorXcd& own_in,
                         const Eigen::VectorXcd& own_out) {
  const int first = states();
  const int size = first + (real && pole.imag() != 0 ? 2 : 1);
  poles.conservativeResize(size);
  in.conservativeResize(size, ports());
  out.conservativeResize(ports(), size);
  poles[first] = pole;
  in.row(first) = own_in;
  out.col(first) = own_out;
  if (size == first + 1) return;
  poles[first + 1] = std::conj(pole);
  in.row(first + 1) = own_in.conjugate();
  out.col(first + 1) = own_out.conjugate();
}

double rms_error(const Rational& model, const Sampling& samples) {
  const PartialFractions fractions(model);
  double sum = 0;
  for (int i = 0; i < samples.size(); ++i)
    sum += (fractions.at(samples.omega_of(i)) - samples[i]).squaredNorm();
  return std::sqrt(sum / samples.size()) / samples.ports();
}

double gain_of(const ComplexMatrix& s) {
  if (s.size() == 1) return std::abs(s(0, 0));
  return std::sqrt(std::max(hermitian_eigenvalues(multiply(s.adjoint(), s)).maxCoeff(), 0.0));
}

Complex mean_step(const ComplexMatrix& rows, int lag) {
  const Eigen::Index steps = std::max<Eigen::Index>(rows.rows() - lag, 0);
  return rows.bottomRows(steps).cwiseProduct(rows.topRows(steps).conjugate()).sum() /
         (rows.squaredNorm() + 1e-300);
}

double excess_gain(const Sampling& samples) {
  double sum = 0;
  for (int i = 0; i < samples.size(); ++i) {
    for (const double square : hermitian_eigenvalues(multiply(samples[i].adjoint(), samples[i])))
      sum += square > 1 ? std::pow(std::sqrt(square) - 1, 2) : 0;
  }
  const double square = sum / samples.size() / std::pow(samples.ports(), 2);
  // Of the noise on a lossless part, a quarter of the power is gain. Half leaves room for chance.
  return std::sqrt(std::max(square - std::pow(white_noise(samples), 2) / 2, 0.0));
}

double white_noise(const Sampling& samples) {
  constexpr int reach = 2;
  const std::vector<double>& omega = samples.omega;
  std::vector<double> squares;
  for (int point = reach; point + reach < count(omega); ++point) {
    ComplexMatrix miss = samples.s[point];
    double spread = 1;
    for (int i = point - reach; i <= point + reach; ++i) {
      double weight = i == point ? 0 : 1;
      for (int j = point - reach; j <= point + reach; ++j)
        weight *= j == i || j == point ? 1 : (omega[point] - omega[j]) / (omega[i] - omega[j]);
      miss -= weight * samples.s[i];
      spread += weight * weight;
    }
    squares.push_back(miss.squaredNorm() / spread);
  }
  if (squares.empty()) return 0;
  const auto middle = squares.begin() + count(squares) / 2;
  std::nth_element(squares.begin(), middle, squares.end());
  return std::sqrt(*middle) / samples.ports();
}

}  // namespace loopsynth
