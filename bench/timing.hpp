#pragma once

#include <algorithm>
#include <chrono>
#include <functional>

namespace loopsynth::bench {

/// The least time of repeated runs, in seconds: other load on the machine only ever adds to it.
inline double seconds_for(const std::function<void()>& work, double budget = 0.25) {
  using Clock = std::chrono::steady_clock;
  double least = 1e300;
  double spent = 0;
  for (int run = 0; run < 1 || spent < budget; ++run) {
    const Clock::time_point start = Clock::now();
    work();
    const double elapsed = std::chrono::duration<double>(Clock::now() - start).count();
    least = std::min(least, elapsed);
    spent += elapsed;
  }
  return least;
}

using Timing = std::function<double()>;

/// The least of each of two timings. They take turns, so that a slow spell of the machine does not
/// fall on one alone.
inline std::pair<double, double> in_turns(const Timing& first, const Timing& second,
                                          int turns = 5) {
  std::pair<double, double> least{1e300, 1e300};
  for (int turn = 0; turn < turns; ++turn) {
    least.first = std::min(least.first, first());
    least.second = std::min(least.second, second());
  }
  return least;
}

}  // namespace loopsynth::bench
