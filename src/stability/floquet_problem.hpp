// A circuit made ready for the search for its Floquet exponents.
#pragma once

#include "stability/resonances.hpp"

namespace loopsynth {

struct FloquetProblem {
  Circuit circuit;
  bool symmetric = true;  ///< Whether its azimuthal orders are the loop's.
  /// Per tone: how many harmonics one step of its strong sidebands spans; 0 if it pumps nothing.
  std::vector<int> stride;
  /// Per tone: the share of the order that it needs. Below 1 only beside two or more others.
  std::vector<double> pace = {};
  /// No mode can grow faster than this, by the energy that the pump can supply: max ½|Ċ/C|.
  double growth_bound = 0;
  double fastest_pump = 0;
  /// By how much the harmonics of 1/C(t), or of 1/L(t), fall with each step of the fastest pump.
  double harmonic_ratio = 0;
  double least_band = 0;  ///< Lines' modes are kept at least this far up.
  double patience = 1;    ///< A factor on the work that its exponents may take.

  [[nodiscard]] Truncation truncation(int order) const;
  [[nodiscard]] int independent_tones() const { return circuit.locks.independent(count(stride)); }
  /// The numbers that the unmodulated poles depend on. The pump moves them where it moves a mean:
  /// a varactor's, or that of a product of locked tones.
  [[nodiscard]] std::vector<double> unmodulated() const;
  /// Lines have poles without end; those up to `reach` times the fastest pump are kept.
  [[nodiscard]] std::vector<Resonances> resonances(double reach) const;
  /// What those cost, in the work of FloquetSolver; 0 unless the circuit is large.
  [[nodiscard]] double resonance_work() const;
  /// Of one azimuthal order, roughly, with those of the lines' approximants.
  [[nodiscard]] double states() const;
  /// How far up lines' modes are kept in any case, if that is to be `least` or more.
  [[nodiscard]] double line_band(double least) const;
  /// Whether `least_band` reaches beyond the modes that are kept in any case.
  [[nodiscard]] bool widened() const;
  /// With lines: up to the highest that the pump could make grow, and the lowest in any case.
  [[nodiscard]] std::vector<Resonances> resonances_at_risk() const;
};

FloquetProblem make_floquet_problem(const Netlist& netlist,
                                    const std::optional<Scales>& scales = {});

/// `series` is that of Resolution.
FloquetProblem make_floquet_problem(const Model& model, const Values& values,
                                    const std::optional<Scales>& scales = {},
                                    std::optional<int> series = {});

}  // namespace loopsynth
