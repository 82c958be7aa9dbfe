// Every node's voltage and every element's current, in all cells and harmonics.
#pragma once

#include "loopsynth/fields.hpp"
#include "model/model.hpp"

namespace loopsynth {

struct Excited {
  Terminal terminal;
  Complex volts;
};

/// Sources of different azimuthal orders share no Interpath Relation, so each order is solved
/// apart and the fields are added.
Fields green_function(const Model& model, const Values& values, const Truncation& truncation,
                      const std::vector<Excited>& sources, double frequency);

}  // namespace loopsynth
