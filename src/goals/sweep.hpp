// Long sweeps, in chunks of frequencies on OpenMP threads.
#pragma once

#include <functional>

#include "goals/probe_solver.hpp"

namespace loopsynth {

/// Has no points if `interrupted`, which the calling thread polls, returned true.
Response sweep_probes(const Model& model, const std::vector<Probe>& probes,
                      const Truncation& truncation, const Values& values,
                      std::span<const double> frequencies, int threads,
                      const std::function<bool()>& interrupted = {});

}  // namespace loopsynth
