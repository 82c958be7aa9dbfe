#pragma once

#include <algorithm>
#include <chrono>
#include <functional>

namespace loopsynth::bench {

/// The least time of repeated runs, in seconds: other load on the machine only ever adds to it.
inline double seconds_for(const std::function<void()>& work, double budget = 0.6) {
  using Clock = std::chrono::steady_clock;
  double least = 1e300;
  double spent = 0;
  for (int run = 0; run < 3 || spent < budget; ++run) {
    const Clock::time_point start = Clock::now();
    work();
    const double elapsed = std::chrono::duration<double>(Clock::now() - start).count();
    least = std::min(least, elapsed);
    spent += elapsed;
  }
  return least;
}

}  // namespace loopsynth::bench
