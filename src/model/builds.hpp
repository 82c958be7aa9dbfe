// A build is the circuit with an error in each value that has a tolerance.
#pragma once

#include "model/model.hpp"
#include "model/random.hpp"

namespace loopsynth {

/// Each parameter's own error, as a share or in its unit. Those of one `each_cell` have the first
/// one's.
struct Errors {
  std::vector<double> common;
  /// In each cell and last the hub, with the common ones too. Empty if there are no others.
  std::vector<std::vector<double>> per_cell = {};
};

template <class Coder>
void fields(Coder& code, Errors& value) {
  code(value.common, value.per_cell);
}

/// The parameters that have an error of their own.
std::vector<int> toleranced(const Model& model);

/// Throws InputError unless builds can be drawn. `who` needs them.
void require_tolerances(const Model& model, const Location& where, std::string_view who);

/// No errors, with room for each cell's if `per_cell`.
Errors no_errors(const Model& model, bool per_cell);

/// `varied` is toleranced().
Errors draw_errors(const Model& model, const std::vector<int>& varied, Random& random);

/// The values of a build, with their slopes. A follower takes the errors of those that it follows,
/// and then its own.
Values built(const Model& model, Values nominal, const Errors& errors);

}  // namespace loopsynth
