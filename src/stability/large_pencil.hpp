// The poles of a large, sparse, real pencil, in a time that grows as the square of its size.
//
// The network is cut in halves, again and again. The poles of two halves are good starts for those
// of the whole, which Aberth's method then finds as the zeros of its determinant. How many there
// are follows from how fast that grows along the positive axis, where a passive network has none.
#pragma once

#include <functional>

#include "stability/pencil.hpp"

namespace loopsynth {

struct PoleSpan {
  double slowest = 0;  ///< Poles are found between these two, and several decades beyond.
  double fastest = 0;
  double band = infinity;  ///< With lines: those beyond this are found only roughly.
};

/// `auxiliary` is the circuit's, and `small` solves the smallest pieces. Absent if the poles could
/// not all be accounted for.
std::optional<std::vector<Complex>> large_pencil_poles(
    const Pencil& pencil, const std::vector<bool>& auxiliary, PoleSpan span,
    const std::function<std::vector<Complex>(const Pencil&)>& small);

}  // namespace loopsynth
