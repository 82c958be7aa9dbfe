// The modified nodal equations of a netlist, for harmonic h at s_h = s + j·Σ ℓ·Ω:
//
//   A(s_h, μ_h)·x_h + Σ_branches ū·g(s_h)·Σ_d w_d·uᵀ·x_{h−d} = b_h
//
// A is a sum of terms coefficient·basis(s)·e^{−j2πμ·shift/N}, where μ_h is the harmonic's
// azimuthal order: that phase is the Interpath Relation. Each pumped branch has an incidence
// vector u, sidebands w_d, and g = s for a reactance or 1 for a conductance. Phasors are e^{+jωt}.
// A junction reads the current of its mean inductance, and with g = 1 draws more at its nodes.
//
// Cell n carries x·e^{−j2πμn/N}/√N. Hub unknowns come last, and exist only where μ = 0.
// Frequencies are in units of `scales.omega`, and currents are multiplied by `scales.impedance`.
#pragma once

#include "model/scales.hpp"

namespace loopsynth {

/// Basis functions: 1, s, then e^{−sτ} for each delay, then the entries of sampled blocks, then
/// the spots.
inline constexpr int constant_basis = 0;
inline constexpr int s_basis = 1;
inline constexpr int first_delay_basis = 2;

struct Tap {
  int unknown = 0;
  int shift = 0;
  double weight = 1;
  bool reads = true;  ///< In a pumped branch: it is part of uᵀ.
  bool draws = true;  ///< And of ū.
};

struct Term {
  int row = 0;
  int column = 0;
  int shift = 0;
  int basis = constant_basis;
  Dual coefficient;
};

struct PumpedBranch {
  std::vector<Tap> taps;
  bool reactive = true;
  std::vector<Sideband> sidebands;
  double least = 0;

  /// Whether its pump can supply energy, as that of a reactance or a junction does.
  [[nodiscard]] bool stores() const { return reactive || !std::ranges::all_of(taps, &Tap::draws); }
};

/// One entry of a touchstone element's S-matrix.
struct SampledEntry {
  const Element* element = nullptr;
  int out = 0;
  int in = 0;
};

/// A basis function that is `value` at one frequency, its conjugate at the negative one, and 0
/// everywhere else.
struct Spot {
  double omega = 0;
  Complex value;
};

/// Where a block of the netlist stands in the equations.
struct PlacedBlock {
  const Element* element = nullptr;
  Owner owner;
  /// Per port, its incident voltage wave. The row of that wave also holds the one that leaves.
  std::vector<Tap> waves = {};
};

/// A point in the period of a switched circuit: see collocation.hpp.
struct Instant {
  Dual time;      ///< In periods of the clock.
  Dual weight;    ///< Its share of the period.
  int first = 0;  ///< Of its unknowns, which are numbered as those of the first instant are.
  Netlist netlist;
};

struct Circuit {
  int cells = 1;
  int copies = 1;  ///< The model's cells in each of these.
  int active = 0;
  int size = 0;
  int cell_size = 0;  ///< The unknowns that exist at every azimuthal order.
  Scales scales;
  std::vector<bool> auxiliary;  ///< A current or a wave, not a node voltage.
  std::vector<Term> terms;
  std::vector<PumpedBranch> pumped;
  std::vector<Dual> delays;
  std::vector<SampledEntry> sampled;
  std::vector<Spot> spots;
  std::vector<Dual> tone_omegas;
  std::vector<int> tone_steps;
  ToneLocks locks;
  /// If not 0, a harmonic that lies nearer to 0 Hz is solved at this frequency. A conserved charge
  /// or flux then keeps the value that it had before the drive.
  double lowest_omega = 0;
  std::shared_ptr<const std::vector<Instant>> instants;  ///< Null unless it is solved in time.

  /// Each primitive's first unknown, by its index in the netlist; −1 where it has none.
  std::vector<int> node_unknown;
  std::vector<int> lumped_unknown;
  std::vector<int> line_unknown;  ///< The waves launched at its two ends.
  std::vector<int> tie_unknown;
  std::vector<PlacedBlock> blocks;

  [[nodiscard]] int bases() const {
    return first_delay_basis + count(delays) + count(sampled) + count(spots);
  }
  [[nodiscard]] int size_at(int azimuthal_order) const {
    return azimuthal_order == 0 ? size : cell_size;
  }
  /// Whether the model of a block gives more power than it takes.
  [[nodiscard]] bool has_gain() const;
  /// Σ ℓ·Ω
  [[nodiscard]] double offset_of(const Harmonic& harmonic) const;
  /// The azimuthal order of a harmonic, where harmonic 0 has order m.
  [[nodiscard]] int order_of(const Harmonic& harmonic, int m) const;
  /// e^{−j2π·turns/N}
  [[nodiscard]] Complex phase(int turns) const;
  /// The unit of frequency, in Hz.
  [[nodiscard]] double hertz() const { return scales.omega / two_pi; }
  [[nodiscard]] Complex s_at(double frequency) const {
    return {0, two_pi * frequency / scales.omega};
  }
  /// The voltage from one node to another, as a cell's element or the hub sees it.
  [[nodiscard]] std::vector<Tap> taps_between(const Reference& from, const Reference& to,
                                              bool repeated) const;
};

/// The taps of a junction that is entry `index` of the netlist's `lumped`.
std::vector<Tap> junction_taps(const Circuit& circuit, const Lumped& part, int index);

/// Adds an admittance in siemens across a lumped part, at one positive frequency alone.
void add_spot_admittance(Circuit& circuit, const Lumped& part, double omega,
                         const ComplexDual& admittance);

/// Switches are off. Circuits whose poles are compared must be given the same scales.
Circuit make_circuit(const Netlist& netlist, const std::optional<Scales>& scales = {});

}  // namespace loopsynth
