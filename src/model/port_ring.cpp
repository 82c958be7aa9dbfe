#include "model/port_ring.hpp"

#include <map>

namespace loopsynth {

PortRing PortRing::plain(int ports) {
  PortRing ring;
  for (int port = 0; port < ports; ++port) ring.ports.push_back({port});
  return ring;
}

int PortRing::groups_at(int order) const {
  return order == 0 ? count(ports) - cell_groups * (cells - 1) : cell_groups;
}

Complex PortRing::weight(int port, int order) const {
  const int cell = ports[port].cell;
  if (cell < 0) return order == 0 ? 1 : 0;
  return std::polar(1 / std::sqrt(cells), -two_pi * modulo(order * cell, cells) / cells);
}

ComplexMatrix PortRing::at_order(const ComplexMatrix& s, int order) const {
  if (cells == 1) return s;
  ComplexMatrix u = ComplexMatrix::Zero(count(ports), groups_at(order));
  for (int port = 0; port < count(ports); ++port) {
    if (ports[port].group < u.cols()) u(port, ports[port].group) = weight(port, order);
  }
  return multiply(u.adjoint(), multiply(s, u));
}

Asymmetry make_cyclic(const PortRing& ring, Network& network) {
  constexpr double digits = 1e-6;      // Files seldom have more.
  constexpr double most_noise = 0.03;  // Coarse samples make anything look like noise.
  const int ports = count(ring.ports);
  std::map<std::array<int, 3>, std::vector<int>> alike;
  for (int entry = 0; entry < ports * ports; ++entry) {
    const PortRing::Place& out = ring.ports[entry / ports];
    const PortRing::Place& in = ring.ports[entry % ports];
    const int apart = std::min(out.cell, in.cell) < 0 ? 0 : modulo(in.cell - out.cell, ring.cells);
    alike[{out.group, in.group, apart}].push_back(entry);
  }
  std::vector<Complex> before(static_cast<std::size_t>(ports) * ports);
  double squares = 0;
  double steps = 0;
  double peak = 0;
  const int points = count(network.frequency);
  for (int point = 0; point < points; ++point) {
    Complex* s = network.s.data() + before.size() * point;
    double own = 0;
    for (const auto& [place, entries] : alike) {
      Complex mean;
      for (const int entry : entries) mean += s[entry] / static_cast<double>(entries.size());
      for (const int entry : entries) {
        const Complex excess = std::exchange(s[entry], mean) - mean;
        own += std::norm(excess);
        steps += point > 0 ? std::norm(excess - before[entry]) / (2 * (points - 1)) : 0;
        before[entry] = excess;
      }
    }
    squares += own / points;
    peak = std::max(peak, own);
  }
  // Noise changes from point to point by as much as its size, and has no narrow resonance.
  const double size = std::sqrt(squares) / ports;
  return {size, std::sqrt(peak) / ports < digits ||
                    (squares < 1.5 * steps && peak < 20 * squares && size < most_noise)};
}

ComplexMatrix matrix_at(const Network& network, int point) {
  const int ports = count(network.reference);
  ComplexMatrix s(ports, ports);
  for (int entry = 0; entry < ports * ports; ++entry)
    s(entry / ports, entry % ports) = network.at(point, entry / ports, entry % ports);
  return s;
}

}  // namespace loopsynth
