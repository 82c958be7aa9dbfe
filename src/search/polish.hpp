// Local searches: a quick one to explore with, and a precise one that ends in a certified design.
#pragma once

#include "goals/assessment.hpp"
#include "search/program.hpp"

namespace loopsynth {

struct PolishJob {
  Aim aim;
  Candidate start;
  /// The band to fit by least squares first, as fractions below and above its centre. With none,
  /// the search goes on from the start's own variables.
  Range trial;
  /// The best scalar so far. Only a result that comes near it is checked at a higher order.
  double rival = infinity;
};

/// A cheap truncation, good enough to tell basins apart.
Truncation exploring_truncation(const Model& model, int level = 0);

/// The order of the Floquet exponents that steer an exploring search.
int exploring_pole_order(const Model& model, int level = 0);

Candidate polish(const Model& model, const PolishJob& job);

/// Whether an exploring search would call the candidate feasible.
inline bool feasible(const Candidate& candidate) {
  return candidate.violation < 2e-3;
}

/// Feasible before infeasible; then by aim, or by violation.
bool better(const Candidate& a, const Candidate& b, const Aim& aim);

/// Whether `a` beats `b` by more than the given share.
bool clearly_better(const Candidate& a, const Candidate& b, const Aim& aim, double share);

/// A design whose objectives and violation come from assess(); a violation of 0 is `met`.
struct Finalist {
  Candidate candidate;
  Truncation truncation;
};

/// Polishes at a converged order, then scores the design afresh and certifies its stability.
Finalist finish(const Model& model, const Aim& aim, const Candidate& start);

/// Met before unmet; then by aim, or by violation.
bool better(const Finalist& a, const Finalist& b, const Aim& aim);

}  // namespace loopsynth
