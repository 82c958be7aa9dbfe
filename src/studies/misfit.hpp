// How far the model is from one measurement, as residuals with slopes.
#pragma once

#include "analysis/probe_solver.hpp"
#include "loopsynth/result.hpp"

namespace loopsynth {

struct Observation {
  const Model* model = nullptr;  ///< At the settings of this measurement.
  Network data;
  std::vector<Terminal> ports;  ///< In the order of the data's.
  bool delays = false;
};

/// The variables of a fit: the fitted parameters over their ranges, then the ports' delays.
struct Unknowns {
  std::vector<int> fitted;
  std::vector<Range> ranges;
  std::vector<Terminal> delayed;
  double frequency = 0;  ///< The highest that was measured. Delays are in periods of it.
};

class Misfit {
 public:
  /// `observation` has data against their own reference, and `blank` flags the entries that were
  /// not measured.
  Misfit(const Observation& observation, const Unknowns& unknowns, std::vector<bool> blank,
         const Truncation& truncation);

  /// Appends them. With `magnitudes`, phases are ignored, and so are the delays. False if x is no
  /// circuit.
  bool add_residuals(std::span<const double> x, bool slopes, bool magnitudes,
                     std::vector<Dual>& result);

  /// At the last evaluation, with the fixture.
  [[nodiscard]] ComplexDual modelled(std::span<const double> x, int entry, int point,
                                     bool slopes) const;
  /// How well the entries of one delayed port agree with the data, with those before it.
  [[nodiscard]] double agreement(std::span<const double> x, int delay) const;
  /// Adds the first column that was measured, and its fit, under names that end in `suffix`.
  void add_traces(std::span<const double> x, const std::string& suffix, Fit& fit) const;

 private:
  const Observation& observation_;
  const Network& data_;
  const Unknowns& unknowns_;
  int ports_;
  std::vector<int> delay_of_;  ///< Per port: its variable, or −1.
  std::vector<bool> blank_;
  ProbeSolver solver_;
  Response response_;
};

}  // namespace loopsynth
