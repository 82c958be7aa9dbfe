// The largest μ of a stable circuit, over all frequencies and over the pump's whole way up. The
// circuit bears every load whose |Γ| is below 1/μ: see load_scan.hpp.
#pragma once

#include "analysis/load_scan.hpp"
#include "stability/course.hpp"

namespace loopsynth {

struct LoadQuestion {
  const Model& model;
  Loaded loaded = Loaded::alike;
  /// If not 0, the caller only asks whether μ exceeds this. A μ far below it is given as 0.
  double threshold = 0;
  double* work_left = nullptr;  ///< For many questions in turn: see LoadScan::draw_on().
};

struct LoadBound {
  double gain = infinity;  ///< μ, from above. It is infinite if it could not be bounded.
  std::optional<WorstLoad> load = {};  ///< One that does upset the circuit.
  std::string note = {};               ///< Why `gain` may be too high.
  double factor = 1;                   ///< On the pumps, where μ is largest.
};

/// `ramp` is that of these values, and stable.
LoadBound bound_loads(const LoadQuestion& question, const Values& values, const Ramp& ramp);

/// The poles of the ramp's levels at or around a factor.
std::vector<Pole> poles_near(const Ramp& ramp, double factor);

/// The VSWR of |Γ| = 1/gain; infinite for a gain of 1 or less.
double vswr_at(double gain);

}  // namespace loopsynth
