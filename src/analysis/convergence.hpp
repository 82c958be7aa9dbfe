// Choosing the harmonic order, and checking one that was given.
#pragma once

#include <span>

#include "model/model.hpp"

namespace loopsynth {

/// Where a probe decides a goal's score.
struct WorstPoint {
  double frequency = 0;
  int probe = 0;
  double level = 1;  ///< The least magnitude that the goal tells from zero there.
};

/// The order that the file fixes, if it does.
std::optional<Truncation> fixed_truncation(const Model& model);

/// The least truncation that keeps every probe's harmonic and every sideband of the waveforms,
/// widened by `extra`.
Truncation least_truncation(const Model& model, int extra, bool diamond);

/// The file's order, or else the lowest from which one is converged.
Truncation first_truncation(const Model& model);

/// The order that a truncation is checked against.
Truncation next_truncation(const Truncation& truncation);

/// Whether the next order is within the limits of an automatic one, and within any sampled data.
bool can_raise(const Model& model, const Values& values, const Truncation& truncation,
               std::span<const double> frequencies);

/// The largest change of a probe at `frequencies`, relative to max(1, |value|), when the order
/// rises. At a goal's worst point it is relative to ten times the level there, if that is less: a
/// change of 0.001 is nothing beside 1, but 6 dB in a notch. Infinite if no higher order can be
/// solved.
double truncation_error(const Model& model, const Values& values, const Truncation& truncation,
                        std::span<const double> frequencies,
                        std::span<const WorstPoint> worst = {});

/// Those of the frequencies at which the next order changes most: as many as are solved at once.
std::vector<double> most_sensitive(const Model& model, const Values& values,
                                   const Truncation& truncation, std::vector<double> frequencies);

/// Raises each tone's order until the error is that share of the model's tolerance, or until
/// the harmonics would be too many.
Truncation converge_truncation(const Model& model, const Values& values, Truncation truncation,
                               std::span<const double> frequencies, double share = 0.01);

/// The file's order, or else a converged one.
Truncation choose_truncation(const Model& model, const Values& values,
                             std::span<const double> frequencies);

}  // namespace loopsynth
