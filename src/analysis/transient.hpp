// A transient run that another simulator can check the loop with: its sources, steps and length.
#pragma once

#include "analysis/green_function.hpp"
#include "model/netlist.hpp"

namespace loopsynth {

struct TransientRequest {
  std::vector<Excited> sources;  ///< With none, every node gets a kick that leaves no charge.
  double frequency = 0;
  std::optional<double> duration;  ///< By default long enough for the slowest mode.
  int steps_per_period = 100;
  bool nonlinear = false;
};

struct Transient {
  Netlist netlist;  ///< Of the whole loop.
  std::vector<Excited> sources;
  double frequency = 0;
  double period = 0;  ///< Of the signal plus the fastest pump.
  double step = 0;
  double duration = 0;
  bool nonlinear = false;  ///< The netlist is then not linearised.
  double ramp = 0;         ///< The time over which the sources come up.
};

/// Throws InputError for a circuit with sampled data, which has no form in the time domain.
Transient plan_transient(const Model& model, Values values, const TransientRequest& request);

}  // namespace loopsynth
