// How a probe's terminals appear in the modal solves: analytic array scanning.
//
// A source in cell n is the sum of N phased arrays with amplitudes e^{+j2πμn/N}/√N, and an
// output in cell n sums the orders with the conjugate weights.
#pragma once

#include "solver/kernel/lane_kernel.hpp"

namespace loopsynth {

/// A terminal on one netlist.
struct Attachment {
  Terminal terminal;
  std::vector<Tap> taps;  ///< Its voltage.
  /// One per tap, in reading it and in driving it. They have slopes where they rest on the times
  /// at which switches act.
  std::vector<ComplexDual> reading;
  std::vector<ComplexDual> driving;
  int lumped = -1;  ///< A port's termination in the netlist.
  /// Attachments with one key differ by their weight_at() alone.
  std::array<int, 5> key{};
};

Attachment attach(const Terminal& terminal, const Netlist& netlist, const Circuit& circuit);

/// The weights that read the terminal's voltage from a harmonic of the system as selected.
Excitation reading_of(const Attachment& attachment, const ModalSystem& system, int harmonic);

/// Those that inject a unit current there.
Excitation driving_of(const Attachment& attachment, const ModalSystem& system, int harmonic);

/// Adds `weight` times the slopes of Σ factor·x that stem from the factors: those of reading where
/// x is a forward solution, and those of driving where it is an adjoint.
void add_factor_slopes(const Attachment& attachment, Direction direction, const LaneVector& x,
                       int harmonic, int lane, Complex weight, std::span<Complex> slopes);

/// A probe is this factor times its output voltage per unit of input current, less overlap().
Dual probe_factor(const Probe& probe, const Netlist& netlist, const Circuit& circuit);

/// The terminal's weight as an output in the solve where harmonic 0 has order m. As an input
/// it has the conjugate.
Complex weight_at(const Terminal& terminal, const Circuit& circuit, int m);

/// ⟨out, in⟩: how much of the incident wave at `in` is incident at `out`.
Complex overlap(const Terminal& out, const Terminal& in, const Netlist& netlist);

/// A terminal's share in one cell.
struct CellShare {
  int cell = 0;
  Complex weight;
};

/// How a source spreads over the cells that it drives. One on the hub has the whole, in cell 0.
std::vector<CellShare> cell_shares(const Terminal& in, int cells);

/// The azimuthal order at which `in` drives the harmonic of `out`, if it drives only one.
std::optional<int> driven_order(const Probe& probe, const Circuit& circuit);

}  // namespace loopsynth
