// The frequencies and the impedance that are typical of a circuit. Every numerical threshold is
// relative to one of these. They come from the elements and pumps alone, so that no goal, probe or
// sweep can change a result, and nor can the choice of units.
#pragma once

#include "model/netlist.hpp"

namespace loopsynth {

/// Angular frequencies in rad/s, and an impedance in Ω.
struct Scales {
  /// The equations' unit of frequency: `natural`, but from 1 to 1,000 times the fastest pump.
  double omega = 1;
  double impedance = 1;
  double natural = 1;  ///< The median of the elements' corner frequencies.
  double slowest = 1;  ///< No pole but that of a conserved charge or flux lies far below this.
  double fastest = 1;  ///< No lumped resonance lies far above this.
};

Scales scales_of(const Netlist& netlist);

/// In seconds: about the shortest time constant that a loss could make with a reactance. Infinite
/// if nothing stores energy.
double shortest_time(const Netlist& netlist);

}  // namespace loopsynth
