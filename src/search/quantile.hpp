// The level that a share of some values lie below, as a smooth function of them.
#pragma once

#include <span>
#include <vector>

namespace loopsynth {

struct Quantile {
  double level = 0;
  std::vector<double> weights;  ///< Its derivative by each value. They add up to 1.
  double by_share = 0;
};

/// Each value counts as a logistic distribution of that `width`.
Quantile smooth_quantile(std::span<const double> values, double share, double width);

}  // namespace loopsynth
