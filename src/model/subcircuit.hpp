// A vendor's SPICE model with its calls expanded, as plain numbers in SI units.
#pragma once

#include <array>
#include <optional>
#include <vector>

namespace loopsynth {

/// Nodes are numbered from its terminals on, and −1 is ground.
struct Subcircuit {
  struct Branch {
    char letter = 'r';  ///< r, l or c. A resistance or inductance of 0 is a wire.
    int from = 0;
    int to = 0;
    double value = 0;
  };
  struct Coupling {
    int first = 0;  ///< In `branches`.
    int second = 0;
    double k = 0;
  };
  struct Line {
    std::array<int, 4> nodes{};  ///< Each end's conductor, and then its return.
    double impedance = 0;
    double delay = 0;
  };
  /// The junction alone, at 27 °C. Its series resistance is a branch.
  struct Diode {
    int anode = 0;
    int cathode = 0;
    double zero_bias = 0;
    double potential = 1;
    double grading = 0.5;
    double saturation = 1e-14;
    double emission = 1;
    double transit_time = 0;
    std::optional<double> breakdown = {};
  };

  int terminals = 0;
  int nodes = 0;
  std::vector<Branch> branches = {};
  std::vector<Coupling> couplings = {};
  std::vector<Line> lines = {};
  std::vector<Diode> diodes = {};
};

}  // namespace loopsynth
