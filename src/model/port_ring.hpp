// The ports of a multiport in the hub that has one port, or several, in each cell of a ring.
//
// If turning the ring by a cell leaves S as it is, then S = Σ U_μ·S_μ·U_μᴴ over the azimuthal
// orders, and one cell stands for the loop. A port on the hub takes part in order 0 alone.
#pragma once

#include <optional>

#include "loopsynth/network.hpp"
#include "model/dense.hpp"

namespace loopsynth {

struct PortRing {
  /// The ports on one node of each cell form a group. Those come first, and then the other ports,
  /// which are a group each.
  struct Place {
    int group = 0;
    int cell = -1;

    bool operator==(const Place&) const = default;
  };

  int cells = 1;
  int cell_groups = 0;
  std::vector<Place> ports;

  bool operator==(const PortRing&) const = default;

  /// Of a part that is no ring: all of it is order 0.
  static PortRing plain(int ports);

  [[nodiscard]] int groups_at(int order) const;
  /// The entry of U_μ in a port's row.
  [[nodiscard]] Complex weight(int port, int order) const;
  /// S_μ
  [[nodiscard]] ComplexMatrix at_order(const ComplexMatrix& s, int order) const;
};

struct Asymmetry {
  double size = 0;  ///< The RMS of what the mean over all turns of the ring takes from S.
  bool is_noise = false;
};

/// Replaces S by that mean.
Asymmetry make_cyclic(const PortRing& ring, Network& network);

ComplexMatrix matrix_at(const Network& network, int point);

/// Of a part's samples or of its model.
template <class Part>
ComplexMatrix matrix_at(const Part& part, double frequency) {
  const int ports = count(part.ring().ports);
  ComplexMatrix s(ports, ports);
  for (int entry = 0; entry < ports * ports; ++entry)
    s(entry / ports, entry % ports) = part.at(entry / ports, entry % ports, frequency).value;
  return s;
}

}  // namespace loopsynth
