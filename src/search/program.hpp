// A problem's goals, physical limits and stability as one smooth program. Its variables are the
// continuous parameters in unit coordinates, then the goals' own, then for an anchored aim the
// bound on the largest objective.
#pragma once

#include "search/drivers.hpp"
#include "search/space.hpp"
#include "solver/pole_tracker.hpp"

namespace loopsynth {

/// A point of the search, and how good it is.
struct Candidate {
  std::vector<double> numbers;
  std::vector<std::vector<double>> own;  ///< Per goal: its own variables, such as band edges.
  std::vector<double> objectives;
  double violation = infinity;
  bool guarded = false;  ///< The stability constraint binds, or fails.
  int level = 0;         ///< How often the exploring order had to be raised for it.
  double least_margin =
      1e-4;  ///< How far it keeps a modulated value from zero, relative to its mean.
};

class Program {
 public:
  /// Throws InputError if `start` is no valid circuit.
  Program(const Model& model, Aim aim, const Truncation& truncation, const Candidate& start);

  /// Takes other parameter values, enumerated ones too.
  void move_to(const std::vector<double>& numbers);
  /// Makes stability a constraint, on Floquet exponents of the given order.
  void guard(int order);
  /// Solves at another order from here on.
  void truncate(const Truncation& truncation);
  /// How much another order would change what binds here: the constraints near their limit, or
  /// the residuals, or the objectives.
  double change_at(const Truncation& other);
  /// Keeps that much further inside the goals' limits.
  void tighten(double allowance);
  /// Holds the goals' own variables at a first guess.
  void guess(const Range& trial);
  /// Frees them again.
  void resume(std::span<const Pole> poles);
  /// Adds points where a limit fails between those that the goals have. True if it did.
  bool refine(std::span<const Pole> poles, double slack);

  /// The targets' residuals and the constraints' excesses, over the parameters alone.
  bool residuals(std::span<const double> x, bool slopes, std::vector<Dual>& result);
  const SmoothPoint* evaluate(std::span<const double> x, bool slopes);

  /// The present point; the drivers move it.
  std::vector<double>& x() { return x_; }
  [[nodiscard]] const std::vector<Range>& bounds() const { return bounds_; }
  [[nodiscard]] const std::vector<double>& steps() const { return steps_; }
  [[nodiscard]] bool only_targets() const;
  [[nodiscard]] bool guarded() const { return tracker_ != nullptr; }
  /// Whether a goal's own variable has reached the end of the room that resume() gave it.
  [[nodiscard]] bool cramped() const;
  Candidate candidate();

 private:
  void lay_out(const std::vector<std::vector<Auxiliary>>& own, bool free);
  [[nodiscard]] std::vector<Dual> own_of(int goal, std::span<const double> x, bool slopes) const;
  void bind(std::span<const double> x, bool slopes);
  void add_goals(std::span<const double> x, bool slopes);
  void add_safety();
  void add_aim(std::span<const double> x);

  const Model& model_;
  SearchSpace space_;
  Aim aim_;
  std::vector<Objective> objectives_;
  std::vector<double> numbers_;
  std::unique_ptr<ProbeSolver> solver_;
  Candidate start_;
  double allowance_ = 0;
  std::unique_ptr<PoleTracker> tracker_;
  std::vector<std::unique_ptr<Formulation>> formulations_;
  std::vector<int> probes_;

  std::vector<double> x_;
  std::vector<Range> bounds_;
  std::vector<double> steps_;
  std::vector<std::vector<double>> held_;  ///< The goals' own variables while they are not free.
  std::vector<int> first_own_;
  bool free_ = false;

  Response response_;
  Terms terms_;
  std::vector<Dual> objective_values_;
  SmoothPoint point_;
  int goal_constraints_ = 0;
  int real_constraints_ = 0;  ///< Those before the aim's.
  std::vector<double> evaluated_at_;
  bool evaluated_with_slopes_ = false;
  bool valid_ = false;
};

}  // namespace loopsynth
