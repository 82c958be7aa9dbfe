// The factor on the pump at which growth starts, between a stable one and an unstable one.
#pragma once

#include <functional>
#include <optional>

namespace loopsynth {

struct GrowthAt {
  double factor = 1;
  double growth = 0;
};

/// `growth_at` is told whether its factor lies nearer the unstable end, and answers nothing once
/// its work has run out. A growth above `lossless`, which is just below zero, says nothing about
/// how far off the onset is. The result is 0 if any pump suffices.
std::optional<double> find_onset(
    GrowthAt low, GrowthAt high, double lossless,
    const std::function<std::optional<double>(double factor, bool near_high)>& growth_at);

}  // namespace loopsynth
