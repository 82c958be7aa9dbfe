// The top of a resonance peak, from a point on it and a bracket around that.
#pragma once

#include <functional>

#include "model/model.hpp"

namespace loopsynth {

struct PeakPoint {
  double at = 0;
  double height = 0;  ///< Not negative.
};

/// `best` is no lower than the two `sides`, and may be one of them. It stops when less than the
/// share `enough` is to be gained.
PeakPoint climb(const std::function<double(double)>& height, PeakPoint best,
                std::array<PeakPoint, 2> sides, double enough);

/// The highest point of a function that is known at rising `points`, which resolve its peaks. Each
/// local maximum above `floor` is climbed.
PeakPoint highest_peak(const std::function<double(double)>& height,
                       std::span<const PeakPoint> points, double floor, double enough);

}  // namespace loopsynth
