// The quick local search that explores, at a low harmonic order.
#pragma once

#include "search/program.hpp"

namespace loopsynth {

struct LocalJob {
  Aim aim;
  Candidate start;
  /// The band to fit by least squares first, as fractions below and above its centre. With none,
  /// the search goes on from the start's own variables.
  Range trial;
  /// The best scalar so far. Only a result that comes near it is verified.
  double rival = infinity;
  /// Follow a result that a higher order changes to that order. Otherwise it is left unverified.
  bool deepen = true;
};

template <class Coder>
void fields(Coder& code, LocalJob& value) {
  code(value.aim, value.start, value.trial, value.rival, value.deepen);
}

/// The share by which a result may trail its rival, and still be worth verifying.
inline constexpr double promising = 0.03;

/// A cheap truncation, good enough to tell basins apart.
Truncation exploring_truncation(const Model& model, int level = 0);

/// How an exploring search tracks the poles.
PoleTracking exploring_tracking(const Model& model, int level, bool windowed);

Candidate scout(const Model& model, const LocalJob& job);

}  // namespace loopsynth
