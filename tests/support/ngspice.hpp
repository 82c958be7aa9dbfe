// ngspice as the independent judge: a transient of the exported netlist.
#pragma once

#include <map>

#include "support/support.hpp"

namespace loopsynth::testing {

class Waves {
 public:
  Waves(const Problem& problem, const SpiceBench& bench);

  /// Of a node such as "a_0", over the last third of the run.
  [[nodiscard]] Complex phasor(const std::string& node, double frequency) const;
  /// From the energy in the last two quarters of the run.
  [[nodiscard]] double growth_rate() const;

 private:
  /// The mean of f(sample) between two fractions of the run, under a smooth window.
  template <class Function>
  [[nodiscard]] Complex windowed(double from, double to, const Function& function) const;

  std::vector<double> time_;
  std::map<std::string, std::vector<double>> voltages_;
};

}  // namespace loopsynth::testing
