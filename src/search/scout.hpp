// The quick local search that explores, at a low harmonic order.
#pragma once

#include "search/program.hpp"

namespace loopsynth {

struct LocalJob {
  Aim aim;
  Candidate start;
  /// What to fit by least squares first. Without it the search goes on from the start's own
  /// variables.
  std::optional<FitGoal> fit;
  /// The best scalar so far. Only a result that comes near it is verified.
  double rival = infinity;
  /// Follow a result that a higher order changes to that order. Otherwise it is left unverified.
  bool deepen = true;
  /// Finds that were followed to a higher order already. A result that repeats one is left
  /// unverified.
  std::vector<Candidate> followed = {};
};

template <class Coder>
void fields(Coder& code, LocalJob& value) {
  code(value.aim, value.start, value.fit, value.rival, value.deepen, value.followed);
}

/// A cheap truncation, good enough to tell basins apart: that of a point, or so many levels above.
Truncation exploring_truncation(const Model& model, const Candidate& point, int above = 0);

/// How an exploring search tracks the poles.
Tracking exploring_tracking(const Model& model, const Candidate& point, int above = 0);

/// The band of the goal that is widened, as in Trial, if there is such a goal.
std::optional<Range> widened_band(const Model& model, const Candidate& point);

Candidate scout(const Model& model, const LocalJob& job);

}  // namespace loopsynth
