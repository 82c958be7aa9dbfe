// Choosing the harmonic order, and checking one that was given.
#pragma once

#include "goals/probe_solver.hpp"

namespace loopsynth {

/// The order that the file fixes, if it does.
std::optional<Truncation> fixed_truncation(const Model& model);

/// The least truncation that keeps every probe's harmonic and every sideband of the waveforms,
/// widened by `extra`.
Truncation least_truncation(const Model& model, int extra, bool diamond);

/// The file's order, or else the lowest from which one is converged.
Truncation first_truncation(const Model& model);

/// The largest change of a probe at `frequencies`, relative to max(1, |value|), when the order
/// rises. Infinite if no higher order can be solved.
double truncation_error(const Model& model, const Values& values, const Truncation& truncation,
                        std::span<const double> frequencies);

/// Raises each tone's order until the error is that share of the model's tolerance, or until
/// the harmonics would be too many.
Truncation converge_truncation(const Model& model, const Values& values, Truncation truncation,
                               std::span<const double> frequencies, double share = 0.01);

/// The file's order, or else a converged one.
Truncation choose_truncation(const Model& model, const Values& values,
                             std::span<const double> frequencies);

/// The goals' frequencies and, if `with_sweep`, a selection of the sweep's.
std::vector<double> telling_frequencies(const Model& model, const Values& values, bool with_sweep);

}  // namespace loopsynth
