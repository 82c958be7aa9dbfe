#include "solver/singular_points.hpp"

namespace loopsynth {
namespace {

constexpr double clearance = limit_options.spacings.back() / 2;

double lagrange_weight(double at, int node, int reach) {
  double weight = std::abs(node) <= reach ? 1 : 0;
  for (int other = -reach; other <= reach; ++other) {
    if (other != 0 && other != node) weight *= (at - other) / (node - other);
  }
  return weight;
}

}  // namespace

double smooth_width(const Circuit& circuit, double centre) {
  const double width =
      std::min(circuit.scales.natural, limit_options.corners * circuit.scales.slowest) / two_pi;
  return std::max(width, limit_options.resolvable * std::abs(centre));
}

std::optional<double> zero_crossing(const ModalSystem& system, double frequency) {
  const double hertz = system.circuit().hertz();
  const double near = clearance * smooth_width(system.circuit(), frequency);
  for (int h = 0; h < system.harmonics(); ++h) {
    const double crossing = -system.offset(h) * hertz;
    if (std::abs(frequency - crossing) < near) return crossing;
  }
  return std::nullopt;
}

std::vector<Stand> stands_around(double centre, double frequency, const Circuit& circuit,
                                 double spacing) {
  const double step = spacing * smooth_width(circuit, centre);
  const double at = (frequency - centre) / step;
  std::vector<Stand> stands;
  for (const int node : {-3, -2, -1, 1, 2, 3}) {
    stands.push_back(
        {centre + node * step, lagrange_weight(at, node, 3), lagrange_weight(at, node, 2)});
  }
  return stands;
}

}  // namespace loopsynth
