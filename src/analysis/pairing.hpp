// The unmodulated loop's modes, and the pumps that couple two of them (the paper's Procedure 1).
#pragma once

#include "loopsynth/result.hpp"
#include "solver/circuit.hpp"

namespace loopsynth {

/// The same cell in a closed loop of `cells`, each phase rounded to the nearest that closes it.
Model closed_loop(Model model, const Values& values, int cells);

/// Removes ports and losses. A resistance below a fifth of the circuit's typical impedance is taken
/// to be in series and becomes a short, as does an `esr`; any other becomes an open.
/// Returns the scales from before, since those shorts and opens say nothing of the circuit.
Scales lift_losses(Netlist& netlist);

/// How far up the modes of lines are listed, in the circuit's unit of frequency.
double mode_band(const Model& model, const Circuit& circuit);

/// Whether the cells of the unpumped loop are alike. If not, all its modes count as of order 0.
bool has_azimuthal_orders(const Model& model, const Values& values);

/// The resonances at positive frequencies, by azimuthal order and then frequency. Switches are off.
std::vector<Mode> loop_modes(const Model& model, Values values, bool lossless);

/// Every mode as an idler for the signal, at its positive and at its negative frequency.
std::vector<Pairing> pair_modes(const Mode& signal, const std::vector<Mode>& modes, int cells);

/// Whether a pole rings, rather than merely decays.
inline bool oscillatory(Complex pole) {
  return std::abs(pole.imag()) > 0.2 * std::abs(pole.real());
}

}  // namespace loopsynth
