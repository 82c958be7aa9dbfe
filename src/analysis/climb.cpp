#include "analysis/climb.hpp"

#include "analysis/options.hpp"

namespace loopsynth {
namespace {

/// Towards the least of a function that rises by these shares at the two ends of a bracket; 0 if
/// less than the share `enough` is to be gained.
double next_move(double below, double above, const std::array<double, 2>& rises, double enough) {
  constexpr double golden = 0.38;
  constexpr double trusted = 0.02;  // A parabola through higher ends may only chance to fit.
  const double falling = -rises[0] / below;
  const double curvature = (rises[1] / above - falling) / (below + above);
  const double far_side = rises[1] > rises[0] ? above : -below;
  if (!(curvature > 0))
    return rises[0] == rises[1] ? 0 : golden * (rises[1] < rises[0] ? above : -below);
  const double move = std::clamp(-(falling / curvature + below) / 2, -0.9 * below, 0.9 * above);
  if (curvature * move * move > enough) return move;
  const double highest = std::max(rises[0], rises[1]);
  return highest > trusted ? far_side * std::sqrt(trusted / highest) / 2 : 0;
}

}  // namespace

// Beside a resonance 1/height² is a parabola.
PeakPoint climb(const std::function<double(double)>& height, PeakPoint best,
                std::array<PeakPoint, 2> sides, double enough) {
  constexpr double inside = 0.02;  // Of the bracket: where a peak on its end is tried.
  const auto depth = [](const PeakPoint& point) {
    return 1 / (point.height * point.height + 1e-30);
  };
  for (int step = 0; step < load_options.zoom_steps; ++step) {
    const double below = best.at - sides[0].at;
    const double above = sides[1].at - best.at;
    const bool on_end = below == 0 || above == 0;
    const std::array rises{depth(sides[0]) / depth(best) - 1, depth(sides[1]) / depth(best) - 1};
    const double move = on_end ? inside * (above - below) : next_move(below, above, rises, enough);
    if (move == 0) break;
    PeakPoint next{best.at + move, height(best.at + move)};
    const bool higher = next.height > best.height;
    if (on_end && !higher) break;
    if (higher) std::swap(best, next);
    sides[next.at > best.at ? 1 : 0] = next;
  }
  return best;
}

PeakPoint highest_peak(const std::function<double(double)>& height,
                       std::span<const PeakPoint> points, double floor, double enough) {
  PeakPoint highest = points.back();
  for (int i = 0; i < count(points); ++i) {
    const std::array sides{points[std::max(i - 1, 0)], points[std::min(i + 1, count(points) - 1)]};
    const bool summit = points[i].height >= std::max(sides[0].height, sides[1].height);
    if (!summit || points[i].height <= floor) continue;
    const PeakPoint top = climb(height, points[i], sides, enough);
    if (top.height > highest.height) highest = top;
  }
  return highest;
}

}  // namespace loopsynth
