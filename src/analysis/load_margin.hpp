// The mismatch that a design bears at its ports, and the load that would upset it. A load acts at
// every pump from none to the design's own, and on a pump that enters through a port too.
#pragma once

#include "analysis/load_bound.hpp"
#include "stability/judgement.hpp"

namespace loopsynth {

/// The largest `mismatch` of any port.
std::optional<double> stated_vswr(const Model& model, const Values& values);

/// A circuit, with its verdict and its ramp into matched ports.
struct MatchedCircuit {
  const Model& model;
  const Values& values;
  const Judgement& judgement;
  const Ramp& ramp;  ///< It allows for the stated VSWR.
};

/// Under the ports' own `mismatch`. It is borne if `gain` times the largest reflection is at
/// most 1.
LoadBound bound_stated_loads(const MatchedCircuit& circuit);

/// With all loaded ports alike: the circuit bears every |Γ| below 1/`gain`.
LoadBound bound_alike_loads(const MatchedCircuit& circuit);

}  // namespace loopsynth
