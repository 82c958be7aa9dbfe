#include "model/waveform.hpp"

namespace loopsynth {

std::vector<Complex> square_wave(int terms, double duty) {
  std::vector<Complex> coefficients;
  for (int k = 1; k <= terms; ++k)
    coefficients.emplace_back(4 * std::sin(pi * k * duty) / (pi * k));
  return coefficients;
}

std::vector<Complex> sawtooth_wave(int terms) {
  std::vector<Complex> coefficients;
  for (int k = 1; k <= terms; ++k) coefficients.emplace_back(0, (k % 2 == 0 ? 2 : -2) / (pi * k));
  return coefficients;
}

std::vector<Complex> triangle_wave(int terms) {
  std::vector<Complex> coefficients;
  for (int k = 1; k <= terms; ++k)
    coefficients.emplace_back(k % 2 == 0 ? 0 : 8 / (pi * pi * k * k));
  return coefficients;
}

std::vector<Complex> sampled_wave(std::span<const double> samples, int terms) {
  const int size = count(samples);
  std::vector<Complex> coefficients;
  for (int k = 1; k <= std::min(terms, size / 2); ++k) {
    Complex sum;
    for (int i = 0; i < size; ++i) sum += samples[i] * std::polar(1.0, -two_pi * k * i / size);
    coefficients.push_back(sum * ((2 * k == size ? 1.0 : 2.0) / size));
  }
  return coefficients;
}

void smooth_wave(std::vector<Complex>& coefficients) {
  const int terms = count(coefficients);
  for (int k = 1; k <= terms; ++k) coefficients[k - 1] *= 1 - k / (terms + 1.0);
}

Dual wave_value(std::span<const ComplexDual> coefficients, double angle) {
  Dual sum;
  for (int k = 1; k <= count(coefficients); ++k) {
    const ComplexDual& c = coefficients[k - 1];
    sum = sum + chain(c.re.value * std::cos(k * angle) - c.im.value * std::sin(k * angle),
                      std::cos(k * angle), c.re, -std::sin(k * angle), c.im);
  }
  return sum;
}

double wave_trough(std::span<const ComplexDual> coefficients) {
  if (coefficients.size() == 1) return pi - std::arg(coefficients[0].value());
  const auto height = [&](double angle) {
    const Complex turn = std::polar(1.0, angle);
    Complex sum;
    for (int k = count(coefficients); k >= 1; --k) sum = (sum + coefficients[k - 1].value()) * turn;
    return sum.real();
  };
  const int points = 16 * count(coefficients);
  double step = two_pi / points;
  double best = 0;
  double least = height(0);
  const auto consider = [&](double angle) {
    if (const double value = height(angle); value < least) {
      least = value;
      best = angle;
    }
  };
  for (int i = 1; i < points; ++i) consider(i * step);
  for (int halving = 0; halving < 24; ++halving) {
    step /= 2;
    const double centre = best;
    consider(centre - step);
    consider(centre + step);
  }
  return best;
}

}  // namespace loopsynth
