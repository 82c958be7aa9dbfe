// Tones that are almost in an exact relation, so that their phase drifts slowly through all values.
//
// The harmonics along such a relation are almost degenerate, and a mode spreads over more of them
// than any truncation holds. Its exponents can then look settled and be wrong. What the circuit
// does is pass through the locked circuits of all phases, so those are judged.
#pragma once

#include "model/netlist.hpp"

namespace loopsynth {

struct Drift {
  double rate = 0;  ///< Of the shortest relation's phase, in rad/s.
  /// The model with its tones pulled into lock, at phases across one turn. Empty if none drift.
  std::vector<Model> instants;
};

Drift find_drift(const Model& model, const Values& values);

}  // namespace loopsynth
