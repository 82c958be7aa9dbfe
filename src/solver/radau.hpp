// Radau IIA collocation on the unit interval. Its last point is the end, so it damps what it cannot
// resolve and takes algebraic equations as they are. Integrals and end values are of order 2q − 1.
#pragma once

#include <vector>

#include "model/dual.hpp"

namespace loopsynth {

inline constexpr int most_radau_points = 16;

struct RadauRule {
  std::vector<double> points;
  std::vector<double> weights;
  /// [i][j]: the slope at point i per value at point j − 1, where point −1 is the start.
  std::vector<std::vector<double>> slopes;

  /// The polynomial that is 1 at one of the points and 0 at the others.
  [[nodiscard]] Dual basis(int point, const Dual& x) const;
};

const RadauRule& radau_rule(int points);

}  // namespace loopsynth
