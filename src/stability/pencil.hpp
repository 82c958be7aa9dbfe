// The unmodulated equations as A(s) = g + s·c. Each delay is replaced by a Padé approximant, of an
// order that holds to rounding error over the band asked for, and which is passive beyond it.
#pragma once

#include <optional>

#include "solver/pivoted_lu.hpp"

namespace loopsynth {

/// Entries at one place add up. The circuit's unknowns come first, then the lines' states.
struct Pencil {
  int size = 0;
  std::vector<MatrixEntry> g;
  std::vector<MatrixEntry> c;
};

/// Over the first `size` unknowns, with a lag of `phase` radians per cell. Absent if a line would
/// need too many states. The circuit's blocks are fitted.
std::optional<Pencil> make_pencil(const Circuit& circuit, double phase, int size, double band);

}  // namespace loopsynth
