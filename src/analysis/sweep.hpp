// Long sweeps, in chunks of frequencies on OpenMP threads.
#pragma once

#include "analysis/probe_solver.hpp"

namespace loopsynth {

Response sweep_probes(const Model& model, const std::vector<Probe>& probes,
                      const Truncation& truncation, const Values& values,
                      std::span<const double> frequencies, int threads,
                      std::span<const int> wanted = {});

}  // namespace loopsynth
