#include "model/rational/rational.hpp"

namespace loopsynth {

ComplexMatrix Rational::at(double omega) const {
  if (states() == 0 || !std::isfinite(omega)) return direct;
  const Eigen::VectorXcd responses = poles.unaryExpr([omega](Complex pole) {
    return std::conj(Complex(0, omega) - pole) / std::norm(Complex(0, omega) - pole);
  });
  const ComplexMatrix driven = responses.asDiagonal() * in;
  return direct + multiply(out, driven);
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
  double sum = 0;
  for (int i = 0; i < samples.size(); ++i)
    sum += (model.at(samples.omega_of(i)) - samples[i]).squaredNorm();
  return std::sqrt(sum / samples.size()) / samples.ports();
}

double gain_of(const ComplexMatrix& s) {
  if (s.size() == 1) return std::abs(s(0, 0));
  return std::sqrt(std::max(hermitian_eigenvalues(multiply(s.adjoint(), s)).maxCoeff(), 0.0));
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
