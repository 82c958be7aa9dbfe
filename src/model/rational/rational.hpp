// S(s) = direct + out·diag(1/(s − poles))·in, and the samples that it is fitted to.
// Frequencies are in units of the data's highest.
#pragma once

#include "model/dense.hpp"

namespace loopsynth {

/// S at rising frequencies that are not negative.
struct Sampling {
  std::vector<double> omega;
  std::vector<ComplexMatrix> s;
  /// S(−jω), where that is not the conjugate of S(jω), as in an azimuthal order of a chiral ring.
  std::vector<ComplexMatrix> mirrored = {};

  [[nodiscard]] bool real() const { return mirrored.empty(); }
  [[nodiscard]] int ports() const { return static_cast<int>(s.front().rows()); }
  /// Those at negative frequencies count where they are given, and follow the others.
  [[nodiscard]] int size() const { return count(s) + count(mirrored); }
  [[nodiscard]] double omega_of(int i) const {
    return i < count(s) ? omega[i] : -omega[i - count(s)];
  }
  [[nodiscard]] const ComplexMatrix& operator[](int i) const {
    return i < count(s) ? s[i] : mirrored[i - count(s)];
  }
};

struct Rational {
  ComplexMatrix direct;
  Eigen::VectorXcd poles = {};  ///< One for each state.
  ComplexMatrix in = {};
  ComplexMatrix out = {};
  /// If so, each state of a pole above the real axis is followed by its conjugate.
  bool real = true;

  [[nodiscard]] int ports() const { return static_cast<int>(direct.rows()); }
  [[nodiscard]] int states() const { return count(poles); }
  [[nodiscard]] bool opens_pair(int state) const { return real && poles[state].imag() > 0; }
  /// One entry, and its derivative by ω.
  [[nodiscard]] std::pair<Complex, Complex> entry(int row, int column, double omega) const;
  /// Adds a state and, in a real model, its conjugate.
  void add_state(Complex pole, const Eigen::RowVectorXcd& own_in, const Eigen::VectorXcd& own_out);
};

/// A model with the states of each pole merged, for many values of the whole matrix.
class PartialFractions {
 public:
  explicit PartialFractions(const Rational& model);

  /// At s = jω, which may be infinite.
  [[nodiscard]] ComplexMatrix at(double omega) const;

 private:
  ComplexMatrix direct_;
  std::vector<Complex> poles_;
  /// A column for each real and imaginary part of an entry, with two rows for each pole.
  Eigen::MatrixXd residues_;
};

double rms_error(const Rational& model, const Sampling& samples);

/// The largest singular value.
double gain_of(const ComplexMatrix& s);

/// The correlation of each row with the row `lag` before. For the error of a fit, with a row for
/// each sample, its size is near 0 for noise. Its phase is negative for a late echo, and positive
/// for a response that comes before its cause.
Complex mean_step(const ComplexMatrix& rows, int lag = 1);

/// The RMS error of the nearest passive samples, less what white noise explains of that.
double excess_gain(const Sampling& samples);

/// The RMS of an entry's noise, from what its neighbours do not foretell. Coarse samples overstate
/// it. 0 if there are too few to tell.
double white_noise(const Sampling& samples);

}  // namespace loopsynth
