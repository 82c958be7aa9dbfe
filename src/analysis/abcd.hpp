// The paper's dense form. The cell's multi-harmonic ABCD matrix T and the delay matrix D give
//
//   (e^{−j2πm/N}·T·D − I)·[V; I] = source
//
// at the cell's input. It shares only the elements' stamps with the fast path, so it checks that.
// A shared node is a conductor that runs straight through, with 1/N of the hub in each cell.
#pragma once

#include "loopsynth/fields.hpp"
#include "model/model.hpp"

namespace loopsynth {

/// Throws InputError for a cell that has no ABCD matrix.
Abcd solve_abcd(const Model& model, const Values& values, const Truncation& truncation,
                double frequency);

}  // namespace loopsynth
