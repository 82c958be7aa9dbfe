// What a touchstone element adds to the equations: the waves b = S·a that leave its ports, from its
// samples or from the states of its model. The solvers and the SPICE export both write these terms.
//
// The waves are voltage waves. The row of a port's incident wave sums to the wave that leaves it,
// and every other row to zero.
#pragma once

#include "model/rational/fitted_network.hpp"

namespace loopsynth {

struct BlockEquations {
  struct Term {
    /// The value is multiplied by 1, by s, by e^{−s·delay}, or by an entry of the sampled S.
    enum class Kind { constant, rate, delayed, sampled };

    int row = 0;
    int column = 0;
    int cells_on = 0;  ///< The column's cell, less the row's if that has one.
    double value = 0;
    Kind kind = Kind::constant;
    double delay = 0;  ///< s
    int out = 0;
    int in = 0;
  };

  /// Per unknown: whether a cyclic part has it in each cell. The first are the incident waves of
  /// its ring's groups.
  std::vector<bool> in_each_cell;
  std::vector<Term> terms;
};

BlockEquations sampled_equations(const PortRing& ring, const std::vector<double>& reference);

BlockEquations model_equations(const FittedNetwork& model, const std::vector<double>& reference);

}  // namespace loopsynth
