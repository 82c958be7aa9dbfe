// The circuit at its nominal values: the goals' terms, and that every value stays physical.
#pragma once

#include "goals/objectives.hpp"
#include "search/variables.hpp"

namespace loopsynth {

/// What a fit tries for.
struct FitGoal {
  Range band;                           ///< That of Trial.
  std::vector<double> objectives = {};  ///< Of the best design so far, if there is one.
};

template <class Coder>
void fields(Coder& code, FitGoal& value) {
  code(value.band, value.objectives);
}

class GoalConstraints final : public Constraints {
 public:
  /// `start` has the values of `design`. Throws InputError if they are no valid circuit.
  GoalConstraints(const Model& model, const Truncation& truncation, const Values& start,
                  const Candidate& design);

  Terms terms(const TrialPoint& point) override;
  /// The goals' terms alone, with their discs, for a build. Any thread may ask.
  Terms terms_of_build(ProbeSolver& solver, const TrialPoint& point) const;
  /// The probes that the goals use.
  [[nodiscard]] const std::vector<int>& probes() const { return probes_; }

  /// From here on the terms are those of a fit. Returns the goals' own variables for it.
  std::vector<std::vector<Auxiliary>> begin_fit(const Values& values, const FitGoal& goal);
  /// From here on they are the exact ones. Returns the goals' own variables for going on from a
  /// point.
  std::vector<std::vector<Auxiliary>> resume(const TrialPoint& point, std::span<const Pole> poles);
  /// Adds points where a limit fails between those that the goals have. True if it did.
  bool refine(const TrialPoint& point, std::span<const Pole> poles, double slack);

  /// Solves at a cheaper order from here on. The goals' constraints are shifted to agree with the
  /// full order at the point of the last calibrate().
  void step_at(const Truncation& coarse, const TrialPoint& point);
  [[nodiscard]] bool steps_coarsely() const { return coarse_ != nullptr; }
  bool calibrate(const TrialPoint& point, bool changed) override;
  /// Keeps that much further inside the goals' limits.
  void tighten(double allowance) { allowance_ = allowance; }
  /// How much another order would change what binds in `here`, the terms of the point: the
  /// constraints near their limit, or the residuals, or the objectives.
  double change_at(const Truncation& other, const TrialPoint& point, const Terms& here);

 private:
  Terms terms_by(ProbeSolver& solver, const TrialPoint& point);
  void add_terms(ProbeSolver& solver, const TrialPoint& point, std::vector<Response>& responses,
                 Terms& terms) const;
  void add_physical_limits(const Netlist& netlist, Terms& terms) const;

  const Model& model_;
  std::vector<Objective> objectives_;
  std::vector<std::unique_ptr<Formulation>> formulations_;
  std::vector<std::unique_ptr<Formulation>> fits_;
  bool fitting_ = false;
  std::vector<int> first_limit_;  ///< Per goal, in the list of all_limits().
  std::vector<int> probes_;
  /// The probes that are solved together. All goals share the first batch, but for those on a P1DB:
  /// that costs too much to be solved at the others' frequencies.
  std::vector<std::vector<int>> batches_ = std::vector<std::vector<int>>(1);
  std::vector<int> batch_of_;  ///< Per goal.
  double least_margin_;
  const StageOptions& stage_;
  std::vector<bool> yielding_;  ///< Per goal: Origin::yielding of all its constraints.
  double allowance_ = 0;
  ProbeSolver solver_;
  std::unique_ptr<ProbeSolver> coarse_;
  std::vector<double> shifts_;  ///< Per constraint of the goals: solver_'s less coarse_'s.
  std::vector<Response> responses_;
};

}  // namespace loopsynth
