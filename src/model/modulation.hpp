// How an element's tones turn its value into a function of time.
#pragma once

#include "model/element_type.hpp"

namespace loopsynth {

/// A tone's waveform in one cell, times its amplitude.
struct Drive {
  int tone = 0;
  std::vector<ComplexDual> coefficients;
  Dual least;  ///< Its minimum over time.
};

/// The drive of each of the element's tones: 2M·w(θ), or V·w(θ) for a voltage pump.
std::vector<Drive> drives_at(const Site& site);

/// Σ factor·drive, as sidebands.
std::vector<Sideband> sidebands_of(const std::vector<Drive>& drives, double factor);

/// The Norton current of the pumps that enter a port, of that conductance, in this cell.
std::vector<Sideband> pump_currents(const Site& site, const Dual& conductance);

/// Gives `part` the sidebands of value·[1 + Σ drive] or value·Π[1 + drive], and records the
/// least of that factor, plus `slack`, as the element's margin.
void modulate(Site& site, Lumped& part, double slack = 0);

}  // namespace loopsynth
