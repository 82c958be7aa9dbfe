// The equations of a switched circuit, as a Circuit like any other.
//
// Each waveform is e^{st} times an envelope with the period of the clock. The envelope is a
// polynomial on each stretch of a TimeMesh, and is free to jump between them, which a Fourier
// series is not. The circuit's unknowns stand once for each Radau point. There s becomes s + d/dt,
// and a delay e^{−sτ} also shifts the envelope. Tones that are not on the clock keep their
// harmonics.
#pragma once

#include "solver/circuit.hpp"
#include "solver/time_mesh.hpp"

namespace loopsynth {

/// The equations to solve at a truncation, whose Clock::rest() gives their harmonics. Without
/// switches they are make_circuit()'s.
Circuit driven_circuit(const Netlist& netlist, const Truncation& truncation,
                       const MeshNeeds& needs = {});

/// Calls visit(netlist, first unknown, share of the period) for each instant; without switches,
/// once.
template <class Visit>
void for_each_instant(const Netlist& netlist, const Circuit& circuit, const Visit& visit) {
  if (!circuit.instants) return visit(netlist, 0, 1.0);
  for (const Instant& instant : *circuit.instants)
    visit(instant.netlist, instant.first, instant.weight.value);
}

}  // namespace loopsynth
