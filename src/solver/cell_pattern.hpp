// The sparsity of one harmonic's matrix A, and a fixed sequence of operations that factors it.
#pragma once

#include "solver/circuit.hpp"

namespace loopsynth {

struct CellPattern {
  struct Entry {
    int row = 0;
    int column = 0;
    int basis = 0;
    int slot = 0;
  };
  /// An unknown that a pivot touches, with the slots of its entries in L and U.
  struct Neighbour {
    int unknown = 0;
    int lower = 0;
    int upper = 0;
  };
  struct Pivot {
    int unknown = 0;
    int slot = 0;
    int begin = 0;  ///< In `neighbours`.
    int end = 0;
  };
  struct BranchTap {
    int branch = 0;
    Tap tap;
  };

  int size = 0;
  int slots = 0;
  std::vector<Entry> entries;
  std::vector<int> entry_of_term;  ///< −1 for a term on unknowns that are absent.
  std::vector<BranchTap> taps;
  std::vector<Pivot> pivots;
  std::vector<Neighbour> neighbours;
  std::vector<int> updates;  ///< Per pivot, the slot that each pair of neighbours updates.
};

/// The pattern over the first `size` unknowns, by minimum degree. A node waits for its currents and
/// waves, which complete its diagonal in the nodal admittance matrix; in a small circuit it waits
/// for all of them. A transformer's current has no diagonal, and waits for one of its nodes. A
/// pattern whose elimination would be too long has no pivots.
CellPattern make_cell_pattern(const Circuit& circuit, int size);

}  // namespace loopsynth
