// How far an exponent may lie from where it is found, because a part is known only from its data.
//
// To first order an error δS moves it by −Σ yᵀ·δS·a / yᵀ·A′·x, over the harmonics of its mode x and
// its adjoint y. Beyond the data there may also be a resonance, which would amplify the mode if it
// met a sideband of the opposite sign of frequency: an idler.
#pragma once

#include "stability/spectrum.hpp"

namespace loopsynth {

struct Doubt {
  double above = 0;  ///< By how much the true growth rate may be higher.
  double below = 0;
  /// What the growth rate gains if the parts follow their data where their models miss them.
  /// `above` and `below` include it.
  double shift = 0;
  /// False for a mode that only a model's course beyond its data gives.
  bool supported = true;
  const Element* element = nullptr;  ///< That the most is owed to.
  double frequency = 0;              ///< Where, in Hz.
};

/// For exponents that were found by `solver`, whose circuit has blocks.
std::vector<Doubt> doubts_of(FloquetSolver& solver, const std::vector<Exponent>& exponents);

/// Empty unless no model follows the data of a touchstone element.
std::string poor_fit(const Element& element);

/// Empty unless the model of a touchstone element keeps a gain that may be an error.
std::string doubtful_gain(const Element& element);

/// Why a model misses its data, as a clause that starts with "they".
std::string_view why_missed(const Element& element);

/// verdict_of(), if that holds for all parts that the data allow. Otherwise `unknown`, with what to
/// measure. The growth rate is that of the modes that the data support.
Stability sure_verdict(const FloquetSpectrum& spectrum, const FloquetProblem& problem);

}  // namespace loopsynth
