// The full judgement of one design: probes, goals, convergence and stability.
#pragma once

#include "goals/scenarios/scenario.hpp"

namespace loopsynth {

struct AssessOptions {
  std::optional<Truncation> truncation;  ///< Otherwise the file's, or a converged one.
  bool sweep = false;
  bool with_network = false;  ///< The sweep also gives Design::network.
  bool find_onset = false;    ///< Find the pump factor at which oscillation starts.
  bool find_vswr = false;     ///< Find the mismatch that is borne, though no port states one.
  /// Describe the pumps that enter through ports, and each P1DB.
  bool large_signal = false;
  Subject subject = Subject::design;  ///< Decides what the scenarios ask of it.
  bool convergence = true;
  /// Raise the order until it has converged at the goals' worst points and the sweep's sharpest
  /// too. An automatic one always is.
  bool may_raise = false;
  int threads = 1;
  /// Polled during the sweep. True leaves the sweep out, with the status `interrupted`.
  std::function<bool()> skip_sweep = {};
  /// An earlier assessment of these values at this order, which found the design met and no goal
  /// lost at the next order. Its goals and its error are taken over,
  /// unless the sweep shows that the order must be raised.
  const Design* settled = nullptr;
  std::span<const GoalScore> known = {};  ///< That of Scanner, where convergence is not checked.
};

struct Assessment {
  Design design;
  std::vector<double> objectives;             ///< Per goal, to be minimised.
  double violation = 0;                       ///< 0 if the status is `met`.
  std::vector<Failure> failures = {};         ///< Of the scenarios.
  std::vector<GoalScore> at_next_order = {};  ///< The goals, where convergence was checked.
};

/// The goals alone. The last two are those of Scanner.
std::vector<Score> score_goals(const Model& model, const Values& values,
                               const Truncation& truncation, std::span<const Pole> poles,
                               std::span<const GoalScore> known = {});

/// Throws InputError if the values are not physical.
Assessment assess(const Model& model, const Values& values, const AssessOptions& options);

/// The first goal that is met, but that the next order makes fail, or whose band it narrows by more
/// than that share; −1 if there is none. A design that grazes its limits can lose its band so,
/// though no probe moves much.
int goal_lost_at_next_order(const Assessment& assessment, double share);

/// What a user must be told about a design.
std::vector<std::string> warnings_about(const Model& model, const Assessment& assessment);

inline Truncation truncation_of(const Design& design) {
  return {design.harmonics.order, design.harmonics.diamond};
}

/// `response` is that of the model's probes at those frequencies.
void set_sweep(const Model& model, std::vector<double> frequencies, const Response& response,
               Design& design);

/// The frequencies that a goal looks at.
std::optional<Range> band_of(const Goal& goal, const GoalScore& score, const Values& values);

/// Those of all goals that look above 0 Hz.
std::vector<Range> goal_bands(const Model& model, const Design& design);

std::vector<double> numbers_of(const Design& design);

/// A design with nothing but its parameters.
Design bare_design(const Model& model, const Values& values);

/// One that an interrupt left no time to judge.
Design unjudged_design(const Model& model, const Values& values);

}  // namespace loopsynth
