// A circuit made ready for the search for its Floquet exponents.
#pragma once

#include "solver/resonances.hpp"

namespace loopsynth {

struct FloquetProblem {
  Circuit circuit;
  bool symmetric = true;  ///< Whether its azimuthal orders are the loop's.
  /// Per tone: how many harmonics one step of its strong sidebands spans; 0 if it pumps nothing.
  std::vector<int> stride;
  /// No mode can grow faster than this, by the energy that the pump can supply: max ½|Ċ/C|.
  double growth_bound = 0;
  double fastest_pump = 0;
  /// By how much the harmonics of 1/C(t), or of 1/L(t), fall with each step of the fastest pump.
  double harmonic_ratio = 0;
  double least_band = 0;  ///< Lines' modes are kept at least this far up.

  [[nodiscard]] Truncation truncation(int order) const;
  /// Lines have poles without end; those up to `reach` times the fastest pump are kept.
  [[nodiscard]] std::vector<Resonances> resonances(double reach) const;
  /// With lines: up to the highest that the pump could make grow, and the lowest in any case.
  [[nodiscard]] std::vector<Resonances> resonances_at_risk() const;
};

/// Tones in a ratio of small integers are locked in phase, which changes the exponents. They are
/// merged into one tone at their common fundamental, on the whole loop.
FloquetProblem make_floquet_problem(const Model& model, Values values,
                                    const std::optional<Scales>& scales = {});

}  // namespace loopsynth
