// Seeded loops that resonate near 1 GHz.
#pragma once

#include "support/support.hpp"

namespace loopsynth::testing {

struct LoopTraits {
  bool line = false;
  bool two_tones = false;
  bool hub = false;
  bool lossless = false;
  int related_tones = 0;  ///< 2 or 3 puts that many tones in an exact relation.
  double hertz = 1;       ///< A factor on all frequencies.
  double ohms = 1;        ///< A factor on all impedances.
};

/// Traits that run through all combinations as the seed rises.
LoopTraits traits_for(int seed);

/// Ports P at nodes a, tanks at nodes b. Its parameters are M1, M2, f1, f2, step1, step2, C1, L1,
/// Cc, R and angle.
Problem random_loop(int seed, const LoopTraits& traits);

}  // namespace loopsynth::testing
