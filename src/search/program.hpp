// A design's goals and scenarios under one aim, as one smooth program for the drivers.
#pragma once

#include "search/candidate.hpp"
#include "search/drivers.hpp"
#include "search/goal_constraints.hpp"
#include "search/multipliers.hpp"

namespace loopsynth {

class Program {
 public:
  /// At first it has the goals' constraints alone, and the yield's if `start` is at that stage.
  /// Throws InputError if `start` is no valid circuit.
  Program(const Model& model, Aim aim, const Truncation& truncation, const Candidate& start);

  /// Takes other parameter values, enumerated ones too.
  void move_to(const std::vector<double>& numbers);
  /// Adds the scenarios' constraints, in place of any earlier ones.
  void constrain_scenarios(const Tracking& tracking);
  void free_scenarios();
  /// The largest of the scenarios' constraints here, without adding them.
  double instability(const Tracking& tracking);

  /// From here on residuals() are those of a fit, with the goals' own variables held.
  void begin_fit(const FitGoal& goal);
  /// Ends that, and frees them.
  void resume(std::span<const Pole> poles);

  /// GoalConstraints's, at the present point.
  bool refine(std::span<const Pole> poles, double slack);
  void step_at(const Truncation& coarse);
  [[nodiscard]] bool steps_coarsely() const { return goals_.steps_coarsely(); }
  void calibrate();
  void tighten(double allowance);
  double change_at(const Truncation& other);

  /// Null where x is not a valid circuit.
  const SmoothPoint* evaluate(std::span<const double> x, Detail detail);
  /// The targets' residuals and the constraints' excesses, over the parameters alone.
  bool residuals(std::span<const double> x, bool slopes, std::vector<Dual>& result);
  /// Of the present point.
  Candidate candidate();
  /// What holds the present point back, if it is a local optimum.
  Multipliers multipliers();

  /// Of the constraints of the last evaluate().
  [[nodiscard]] const std::vector<Origin>& origins() const { return terms_.origins; }
  /// The drivers move their x().
  Variables& variables() { return variables_; }
  /// Whether least squares alone finds the optimum.
  [[nodiscard]] bool only_targets() const;
  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] const Aim& aim() const { return aim_; }

 private:
  void forget() { evaluated_at_ = {infinity}; }
  [[nodiscard]] Subject subject() const;
  /// Calibrates the parts from `first` on.
  void calibrate_from(int first, bool changed);
  void gather(const TrialPoint& point);
  void add_aim(std::span<const double> x);

  const Model& model_;
  Aim aim_;
  Candidate start_;
  Variables variables_;
  /// The goals' constraints, then the yield's if any, and from `first_scenario_` on the scenarios'.
  ConstraintList parts_;
  GoalConstraints& goals_;
  int first_scenario_ = 0;
  /// Those of the last instability(), which keep the unmodulated poles for the next.
  std::optional<Tracking> watched_by_;
  ConstraintList watched_;

  Terms terms_;  ///< Of all parts, the goals' first. The constraints move on into `point_`.
  SmoothPoint point_;
  std::vector<int> part_of_;  ///< Per constraint, but for the aim's.
  std::vector<double> evaluated_at_;
  Detail evaluated_in_ = Detail::values;
  bool valid_ = false;
};

}  // namespace loopsynth
