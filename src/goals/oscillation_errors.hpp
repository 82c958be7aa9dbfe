// The least error in each part at which a stable design starts to oscillate.
//
// An error is scanned as the pump is for the headroom. So a narrow window is not passed over, and
// each oscillation is confirmed by a full verdict.
#pragma once

#include "loopsynth/result.hpp"
#include "model/parts.hpp"

namespace loopsynth {

struct OscillationErrors {
  std::vector<FragilePart> parts;  ///< One for each of ScaledParts::factors.
  bool whole = true;               ///< Every part was scanned over all its errors.
};

/// How many parts can be scanned in about the time of an analysis.
int affordable_scans(const ScaledParts& parts);

/// Scans the `most_parts` whose errors move some mode fastest towards growth, up to an error of
/// `largest` of either sign. The design is stable.
OscillationErrors find_oscillation_errors(const ScaledParts& parts, int most_parts, double largest,
                                          int threads);

}  // namespace loopsynth
