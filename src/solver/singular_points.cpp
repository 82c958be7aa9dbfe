#include "solver/singular_points.hpp"

namespace loopsynth {
namespace {

/// Of the typical frequency. Rounding grows as its inverse, and the interpolation's error as its
/// fourth power times Q⁴.
constexpr double clearance = 1e-6;

}  // namespace

std::optional<double> zero_crossing(const ModalSystem& system, double frequency) {
  const double hertz = system.circuit().omega_scale / two_pi;
  const double omega = frequency / hertz;
  for (int h = 0; h < system.harmonics(); ++h) {
    if (std::abs(omega + system.offset(h)) < clearance) return -system.offset(h) * hertz;
  }
  return std::nullopt;
}

std::vector<Stand> stands_around(double centre, double frequency, const Circuit& circuit) {
  const double step = 2 * clearance * circuit.omega_scale / two_pi;
  const double at = (frequency - centre) / step;
  constexpr std::array<double, 4> nodes{-2, -1, 1, 2};
  std::vector<Stand> stands;
  for (const double node : nodes) {
    Stand& stand = stands.emplace_back(Stand{centre + node * step, 1});
    for (const double other : nodes)
      stand.weight *= other == node ? 1 : (at - other) / (node - other);
  }
  return stands;
}

}  // namespace loopsynth
