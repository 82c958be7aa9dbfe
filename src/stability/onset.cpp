#include "stability/onset.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "stability/options.hpp"

namespace loopsynth {

// Regula falsi, with the Illinois rule. Below the onset the rate can be that of another, sharp
// mode, which lies near zero all along. Where it is so flat, the bracket is halved.
std::optional<double> find_onset(
    GrowthAt low, GrowthAt high, double lossless,
    const std::function<std::optional<double>(double factor, bool near_high)>& growth_at) {
  low.growth = std::min(low.growth, 0.0);
  int side = -1;
  double below = low.growth;  // As it was found: the rule halves that of `low`.
  bool flat = below >= lossless;
  for (int iteration = 0;
       iteration < 40 && high.growth > 0 &&
       high.factor - low.factor > pump_scan_options.onset_precision * high.factor;
       ++iteration) {
    if (high.factor < 1e-3) return 0;  // A lossless mode, which any pump makes grow.
    const double width = high.factor - low.factor;
    const double share = !flat               ? low.growth / (low.growth - high.growth)
                         : low.factor < 1e-5 ? 0.1
                                             : 0.5;
    const double middle = low.factor + width * std::clamp(share, 1e-3, 1 - 1e-3);
    const std::optional<double> growth = growth_at(middle, share > 0.5);
    if (!growth) return width < 0.01 * high.factor ? std::optional(middle) : std::nullopt;
    if (*growth <= 0) flat = *growth >= lossless || *growth < 0.9 * std::exchange(below, *growth);
    if (!flat && std::abs(*growth) * width < 3e-6 * middle * (high.growth - low.growth))
      return middle;
    const int now = *growth > 0 ? 1 : -1;
    (now > 0 ? high : low) = GrowthAt{middle, *growth};
    if (now == side && iteration > 0) (now > 0 ? low : high).growth /= 2;
    side = now;
  }
  return (low.factor + high.factor) / 2;
}

}  // namespace loopsynth
