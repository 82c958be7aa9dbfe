// The steady state of the pumps that enter through ports, at an order that it has converged in.
#pragma once

#include "loopsynth/result.hpp"
#include "model/netlist.hpp"

namespace loopsynth {

struct PumpSolution {
  Truncation truncation;
  double error = 0;  ///< The swings' relative change from the order before.
  /// Per device of the netlist: what these pumps add to its law's u.
  std::vector<std::vector<Sideband>> swings = {};
  std::vector<double> taken = {};  ///< Per tone, in W.
  std::vector<Jump> jumps = {};    ///< On the way, in shares of these amplitudes.
  bool nears_fold = false;         ///< On the way.
};

/// Without slopes, but with no more symmetry than those leave.
Values values_alone(const Model& model, const Values& values);

/// Without slopes. Throws NumericalError if no steady state is found, or it does not converge.
std::shared_ptr<const PumpSolution> solve_pump(const Model& model, const Values& values);

/// Its swings, with their exact slopes.
std::vector<std::vector<Sideband>> pump_swings(const Model& model, const Values& values);

/// The shares of these amplitudes at and beside which the way up comes near to a jump.
std::vector<double> near_folds(const Model& model, const Values& values);

/// Whether it rises between the factors 1/`highest` and `highest`. A state just beyond a jump is as
/// frail as one just short of it: a weaker pump never gets there.
inline bool lies_within(const Jump& jump, double highest) {
  return jump.rising <= highest && jump.rising > 1 / highest;
}

/// The jump of the steady state that lies so, if there is one.
std::optional<Jump> jump_within(const Model& model, const Values& values, double highest);

/// The nearest, if it is within a little more than that. Both come from one solution, so they agree
/// even on a loop that is almost too narrow to be found.
std::optional<Jump> jump_in_sight(const Model& model, Values values, double highest);

/// What the steady state does up to its own amplitude and beyond, while the devices keep to their
/// laws.
struct PumpCourse {
  std::vector<Jump> jumps;
  double followed = 1;
  std::string end = {};  ///< Which device leaves its law there, in words, if one does.

  /// The first above an amplitude of 1.
  [[nodiscard]] std::optional<double> next_jump() const;
};

std::shared_ptr<const PumpCourse> follow_pump(const Model& model, const Values& values);

/// The tones' orders that harmonic balance starts from: `least`, or what the waveforms need.
Truncation first_balance_truncation(const Model& model, int least);

/// The next, in steps of at least 2, as a junction has no even harmonics. Absent beyond the limits,
/// for so many unknowns in each harmonic.
std::optional<Truncation> next_balance_truncation(Truncation truncation, double unknowns);

}  // namespace loopsynth
