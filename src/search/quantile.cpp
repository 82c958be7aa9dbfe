#include "search/quantile.hpp"

#include <numeric>

#include "model/numbers.hpp"

namespace loopsynth {

// Newton's method on the count below the level, kept within a bracket.
Quantile smooth_quantile(std::span<const double> values, double share, double width) {
  constexpr double reach = 30;  // Widths, beyond which a value counts in full or not at all.
  constexpr int most_steps = 60;
  const double wanted = share * count(values);
  std::vector<double> sorted(values.begin(), values.end());
  const auto rank = sorted.begin() + std::min(static_cast<int>(wanted), count(values) - 1);
  std::ranges::nth_element(sorted, rank);
  Quantile found{*rank, std::vector<double>(values.size())};
  double low = *rank - reach * width;
  double high = *rank + reach * width;
  double density = 0;
  for (int step = 0; step < most_steps; ++step) {
    double below = 0;
    density = 0;
    for (int i = 0; i < count(values); ++i) {
      const double above = (found.level - values[i]) / width;
      const double part = above > reach ? 1 : above < -reach ? 0 : 1 / (1 + std::exp(-above));
      below += part;
      density += found.weights[i] = part * (1 - part);
    }
    const double move = (wanted - below) / density * width;
    if (std::abs(move) < 1e-10 * width) break;
    (below < wanted ? low : high) = found.level;
    const double next = found.level + move;
    found.level = next > low && next < high ? next : std::midpoint(low, high);
  }
  for (double& weight : found.weights) weight = density > 0 ? weight / density : 0;
  found.by_share = density > 0 ? count(values) * width / density : 0;
  return found;
}

}  // namespace loopsynth
