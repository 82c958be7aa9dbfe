// All that is said about one design's stability.
#pragma once

#include "stability/stability_judge.hpp"

namespace loopsynth {

struct StabilityRequest {
  bool find_onset = false;  ///< Find the pump factor at which oscillation starts.
  double highest = 1;       ///< Judge every pump factor from 1 up to this.
  double frequency = 0;     ///< List the poles at least up to this, in Hz.
};

struct Judgement {
  Stability stability;
  /// Where it is stable: the verdict up to the highest pump factor.
  RaisedVerdict raised;
  std::vector<Pole> poles;  ///< For scans of the response. These may be more than the verdict's.
};

Judgement judge_stability(const Model& model, const Values& values,
                          const StabilityRequest& request = {});

}  // namespace loopsynth
