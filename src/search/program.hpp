// A problem's goals, physical limits and stability as one smooth program. Its variables are the
// continuous parameters in unit coordinates, then the goals' own, then for an anchored aim the
// bound on the largest objective.
#pragma once

#include "search/candidate.hpp"
#include "search/drivers.hpp"
#include "stability/pole_tracker.hpp"

namespace loopsynth {

/// How stability is watched.
struct Guard {
  /// Growth need not rise with the pump. A high-Q mode can have a narrow window of it, and a search
  /// will find the place where that lies just between the levels that are watched.
  enum class Levels {
    raised,     ///< The pump with its headroom.
    both_ends,  ///< That, and the pump itself.
    worst       ///< That, and whichever level below it is worst. This costs most.
  };

  int order = 0;  ///< Of the Floquet exponents.
  Levels levels = Levels::raised;
  bool all_modes = false;  ///< Of lines: every one at risk, not only the lowest.
};

class Program {
 public:
  /// A stability constraint above this value counts as binding.
  static constexpr double binding = -0.05;
  /// Throws InputError if `start` is no valid circuit.
  Program(const Model& model, Aim aim, const Truncation& truncation, const Candidate& start);

  /// Takes other parameter values, enumerated ones too.
  void move_to(const std::vector<double>& numbers);
  /// Makes stability a constraint.
  void guard(const Guard& guard);
  /// The largest stability constraint here, without making it one of the program's.
  double instability(const Guard& guard);
  /// Solves at a cheaper order from here on. The goals' constraints are shifted to agree with the
  /// program's own order at the point of the last calibrate().
  void step_at(const Truncation& coarse);
  void calibrate();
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
  [[nodiscard]] const Model& model() const { return model_; }
  [[nodiscard]] const Aim& aim() const { return aim_; }
  /// Whether a goal's own variable has reached the end of the room that resume() gave it.
  [[nodiscard]] bool cramped() const;
  Candidate candidate();

 private:
  /// The exponents under one factor on the pump, or under the worst up to it.
  struct Watch {
    Watch(const Model& model, const Guard& guard, double factor, bool roams)
        : tracker(model, guard.order, guard.all_modes), pump(factor), roams(roams) {}

    PoleTracker tracker;
    double pump;
    bool roams;

    /// Every mode decays. The fastest-growing comes first.
    std::vector<Dual> constraints(Values values);
  };

  struct GoalTerms : Terms {
    std::vector<Dual> objectives;
  };
  void lay_out(const std::vector<std::vector<Auxiliary>>& own, bool free);
  [[nodiscard]] std::vector<Dual> own_of(int goal, std::span<const double> x, bool slopes) const;
  void forget() { evaluated_at_ = {infinity}; }
  [[nodiscard]] std::unique_ptr<ProbeSolver> solver_at(const Truncation& truncation) const;
  Values values_at(std::span<const double> x, bool slopes);
  Scanner scanner_here(std::span<const Pole> poles);
  GoalTerms goal_terms(ProbeSolver& solver, const Values& values, std::span<const double> x,
                       bool slopes);
  [[nodiscard]] std::vector<std::unique_ptr<Watch>> watches_for(const Guard& guard) const;
  void add_margins(const Netlist& netlist);
  void add_aim(std::span<const double> x);

  const Model& model_;
  SearchSpace space_;
  Aim aim_;
  std::vector<Objective> objectives_;
  std::vector<double> numbers_;
  std::unique_ptr<ProbeSolver> solver_;
  std::unique_ptr<ProbeSolver> coarse_;
  std::vector<double> shifts_;  ///< Per constraint of the goals: solver_'s less coarse_'s.
  Candidate start_;
  double allowance_ = 0;
  std::vector<std::unique_ptr<Watch>> watches_;
  std::vector<std::unique_ptr<Formulation>> formulations_;
  std::vector<int> probes_;

  std::vector<double> x_;
  std::vector<Range> bounds_;
  std::vector<double> steps_;
  std::vector<std::vector<double>> held_;  ///< The goals' own variables while they are not free.
  std::vector<int> first_own_;
  bool free_ = false;

  Response response_;
  GoalTerms terms_;
  SmoothPoint point_;

  int real_constraints_ = 0;  ///< Those before the aim's.
  std::vector<double> evaluated_at_;
  bool evaluated_with_slopes_ = false;
  bool valid_ = false;
};

}  // namespace loopsynth
