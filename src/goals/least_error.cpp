#include "goals/least_error.hpp"

#include "model/numbers.hpp"

namespace loopsynth {
namespace {

constexpr double error_precision = 0.03;  // Two digits are shown.
constexpr double least_error_told = 1e-6;

struct Tried {
  double error = 0;
  double slack = 0;
};

/// Where the line through two trials crosses zero; infinite if it does not fall.
double zero_of(const Tried& a, const Tried& b) {
  return a.slack > b.slack ? std::lerp(a.error, b.error, a.slack / (a.slack - b.slack)) : infinity;
}

/// Walks out by the secant, and then closes in by it and by halving in turn.
double along(const std::function<double(double)>& slack, double at_zero, double first,
             double largest, int most_trials) {
  constexpr double most_growth = 4;  // Of a step. A longer one could pass over a resonance.
  Tried safe{0, at_zero};
  std::optional<Tried> lost;
  double next = first;
  double estimate = infinity;
  for (int trial = 0; trial < most_trials; ++trial) {
    const Tried now{std::min(next, largest), slack(std::min(next, largest))};
    const Tried before = safe;
    (now.slack < 0 ? lost.emplace() : safe) = now;
    if (!lost && now.error >= largest) return infinity;
    estimate = lost ? zero_of(safe, *lost) : zero_of(before, now);
    if (!lost) {
      next = std::clamp(estimate * (1 + error_precision / 2), now.error * (1 + error_precision),
                        now.error * most_growth);
      continue;
    }
    if (lost->error < (1 + 1.5 * error_precision) * safe.error || lost->error < least_error_told)
      break;
    const double halfway = safe.error > 0 ? std::sqrt(safe.error * lost->error) : lost->error / 20;
    const double beside = estimate * (1 + (now.slack < 0 ? -0.5 : 0.5) * error_precision);
    // A secant that has missed by far is at a jump.
    const bool smooth =
        std::abs(now.slack) < 0.2 * std::max(at_zero, -lost->slack) && trial % 3 != 2;
    next = (smooth || trial == 0) && beside > safe.error && beside < lost->error ? beside : halfway;
  }
  return estimate <= largest ? estimate : infinity;
}

}  // namespace

std::optional<double> least_error(const std::function<double(double)>& slack, double at_zero,
                                  const ErrorSearch& search) {
  const double sign = search.guess < 0 ? -1 : 1;
  const double first = std::max(std::abs(search.guess), least_error_told);
  const double one = along([&](double error) { return slack(sign * error); }, at_zero, first,
                           search.largest, search.most_trials);
  const double other =
      along([&](double error) { return slack(-sign * error); }, at_zero,
            std::isfinite(one) ? one : first, std::min(one, search.largest), search.most_trials);
  if (!std::isfinite(std::min(one, other))) return std::nullopt;
  return other < one ? -sign * other : sign * one;
}

}  // namespace loopsynth
