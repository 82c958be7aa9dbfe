// Whether a large signal's steady state lasts. The signal pumps the devices too, and can start an
// oscillation, as at half its frequency, of which harmonic balance sees nothing.
#pragma once

#include "loopsynth/result.hpp"
#include "model/model.hpp"

namespace loopsynth {

/// Sets the `verdict` of a probe's P1DB, and where it oscillates from. The circuit is stable
/// without a signal.
void judge_signal(const Model& model, const Values& values, const Probe& probe,
                  Compression& compression);

}  // namespace loopsynth
