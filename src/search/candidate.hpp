// Points of a search, and how two of them compare under an aim.
#pragma once

#include "loopsynth/result.hpp"
#include "model/builds.hpp"
#include "search/aim.hpp"
#include "search/options.hpp"
#include "search/space.hpp"

namespace loopsynth {

struct Candidate {
  std::vector<double> numbers;
  std::vector<std::vector<double>> own;  ///< Per goal: its own variables, such as band edges.
  std::vector<double> objectives;
  double violation = infinity;
  bool near_oscillation = false;  ///< The stability constraint binds, or fails.
  /// Its figures hold between the search's points and at a higher order, and it does not oscillate.
  bool verified = false;
  int level = 0;  ///< How often the exploring order had to be raised for it.
  /// How far it keeps a modulated value from zero, relative to its mean.
  double least_margin = 1e-4;
  bool windowed = false;  ///< Growth was seen to peak below the raised pump, in this basin.
  /// The costliest checks were seen to matter in this basin: an oscillation under the signal of a
  /// P1DB, or builds that fail a scenario though they are stable at their own pump.
  bool thorough = false;
  /// Per tone, if any differ: by how many levels its own order stays behind.
  std::vector<int> lags = {};
  int muted = -1;  ///< A tone whose depth is held at its least: see SearchSpace::optional_tone().
  /// The optimum of its basin at the lowest order, by which other starts are known to reach it.
  std::vector<double> first_numbers = {};
  std::vector<double> first_objectives = {};
  Stage stage = Stage::paper;  ///< Whether its figures are those of the aim's share of builds.
  std::vector<int> held = {};  ///< Continuous parameters that keep their numbers.
  Errors build = {};           ///< Those of the one build that is being tuned, if any.
};

/// See multipliers.hpp.
struct Multipliers {
  struct Gain {
    int limit = 0;                        ///< In all_limits().
    std::optional<double> per_unit = {};  ///< Absent if the multipliers do not explain the optimum.
  };

  int objective = -1;  ///< That the gains are of; −1 for the aim as a whole.
  std::vector<Gain> gains;
};

/// A design whose objectives and violation come from assess(); a violation of 0 is `met`.
struct Finalist {
  Candidate candidate;
  Truncation truncation;
  /// Its figures, for when an interrupt leaves no time to work them out again. Absent if it could
  /// not be certified.
  std::optional<Design> design = {};
  /// It is met, at the next order too, so that its figures need not be worked out again.
  bool settled = false;
  Multipliers multipliers = {};
  SearchSummary summary = {};  ///< Its counts. They are no part of a task.
  double yield = 0;            ///< That of its aim.
};

template <class Coder>
void fields(Coder& code, Candidate& value) {
  code(value.numbers, value.own, value.objectives, value.violation, value.near_oscillation,
       value.verified, value.level, value.least_margin, value.windowed, value.thorough, value.lags,
       value.muted, value.first_numbers, value.first_objectives, value.stage, value.held,
       value.build);
}
template <class Coder>
void fields(Coder& code, Multipliers::Gain& value) {
  code(value.limit, value.per_unit);
}
template <class Coder>
void fields(Coder& code, Finalist& value) {
  code(value.candidate, value.truncation, value.design, value.settled, value.multipliers.objective,
       value.multipliers.gains, value.yield);
}

/// Whether an exploring search would call the candidate feasible.
inline bool feasible(const Candidate& candidate) {
  return candidate.violation < ranking_options.feasible;
}

/// A point that could not be scored, and that any other beats.
Candidate unscored(std::vector<double> numbers, const Aim& aim);

/// A point that an interrupt left no time to certify. It has no order, and any other beats it.
inline Finalist uncertified(Candidate candidate) {
  candidate.violation = infinity;
  return {std::move(candidate), {}};
}

/// Whether the candidate's scalar falls short of `rival` by less than a share of
/// Aim::size_of() that.
bool comes_near(const Candidate& candidate, const Aim& aim, double rival, double share);

/// Feasible before infeasible; then by aim, or by violation.
bool better(const Candidate& a, const Candidate& b, const Aim& aim);

/// Met before unmet; then by aim, or by violation.
bool better(const Finalist& a, const Finalist& b, const Aim& aim);

/// Whether `a` beats `b` by more than the given share.
bool clearly_better(const Candidate& a, const Candidate& b, const Aim& aim, double share);

/// Whether a point lies by one of the earlier finds, and promises little more.
bool repeats(const Candidate& point, std::span<const Candidate> earlier, const SearchSpace& space,
             const Aim& aim);

/// The first `keep` of `ranked` that lie at least `apart` from all before them.
std::vector<Candidate> diverse(const SearchSpace& space, const std::vector<Candidate>& ranked,
                               int keep, double apart);

}  // namespace loopsynth
