// The contract of a goal type. A goal has two faces: score() judges a finished design on a scan
// of its own, and formulate() gives the search a smooth stand-in with exact gradients.
#pragma once

#include "analysis/convergence.hpp"
#include "goals/scanner.hpp"

namespace loopsynth {

/// Probe values at a formulation's frequencies, with slopes by all the search's variables.
class Samples {
 public:
  /// `points` gives the place of each frequency in `response`.
  Samples(const Response& response, std::span<const Dual> frequencies, std::span<const int> points)
      : response_(response), frequencies_(frequencies), points_(points) {}

  [[nodiscard]] ComplexDual value(int probe, int point) const;
  /// ln |value|
  [[nodiscard]] Dual nepers(int probe, int point) const;
  /// The slopes of its phase, with the value 0.
  [[nodiscard]] Dual turn(int probe, int point) const;

 private:
  /// Re(factor·value), in slopes.
  [[nodiscard]] Dual project(int probe, int point, Complex factor) const;

  const Response& response_;
  std::span<const Dual> frequencies_;
  std::span<const int> points_;
};

/// A number in the problem that a design must keep to, and that a user could relax.
struct StatedLimit {
  std::string name;
  bool upper = false;
  std::optional<double> value;  ///< Absent if it is no one number, as on a sloping mask.
  std::string unit;
};

/// Why a constraint is there.
struct Origin {
  int limit = -1;         ///< The StatedLimit that it enforces, if any.
  double easing = 0;      ///< How far the constraint falls as that is relaxed by one unit.
  bool yielding = false;  ///< An objective can give way to it, a little for a little.
};

/// A constraint as |parts| ≤ 1. Near a null the parts are far more linear in a circuit's errors
/// than their length is.
struct Disc {
  int constraint = 0;
  std::vector<Dual> parts;
};

/// What goals contribute to a smooth program.
struct Terms {
  std::vector<Dual> constraints;  ///< Each must not be positive.
  std::vector<Dual> residuals;    ///< Their squares add up to the targets' cost, or a fit's.
  std::vector<Dual> objectives;
  std::vector<Origin> origins;  ///< Per constraint.
  /// If set, it takes the Samples::turn() of each limit on a level. A step that turns a
  /// probe far also changes its level, though no gradient shows that.
  std::optional<std::vector<Dual>> turns;
  std::optional<std::vector<Disc>> discs;  ///< If set, it takes those constraints that are one.
  /// For a constraint that stands for several limits: itself, and each one's origin.
  std::vector<std::pair<int, Origin>> further_origins;
  /// Where a scenario's first constraint was found to be worst: see TrialPoint::worst_case.
  std::vector<double> worst_case;

  void constrain(Dual constraint, const Origin& origin = {}) {
    constraints.push_back(std::move(constraint));
    origins.push_back(origin);
  }
  /// For the last constraint.
  void add_disc(std::vector<Dual> parts) {
    discs->push_back({count(constraints) - 1, std::move(parts)});
  }
};

/// How a goal is to be put to a local search.
struct Form {
  int points = 0;  ///< Across a band.
  /// For least squares: limits become residuals, and an objective one to beat.
  bool fit = false;
  bool margin = false;  ///< A mask's margin is an objective, and may be negative.
  /// Each objective is a variable of its own, which constraints bound. Many builds can share that.
  bool bounded = false;
  /// Per probe: it is a reflection that cannot exceed 1.
  std::vector<bool> passive_reflection = {};
  /// Per such probe: one that the goals have for what the same drive passes on; −1 if there is
  /// none.
  std::vector<int> passed_on = {};
};

/// What a fit tries for.
struct Trial {
  Range band;  ///< How far a band is to reach below and above its centre, as fractions of that.
  std::optional<double> objective;  ///< The goal's own, in the best design so far.
};

/// A variable of a goal's own, such as a band edge.
struct Auxiliary {
  double value = 0;
  Range bounds;
  double typical = 1;  ///< The size of a sensible step.
};

/// A goal during one local search.
class Formulation {
 public:
  virtual ~Formulation() = default;

  /// Its variables for a fit, which keeps them fixed.
  [[nodiscard]] virtual std::vector<Auxiliary> guess(const Values& /*values*/,
                                                     const Trial& /*trial*/) const {
    return {};
  }
  /// Its variables for going on from their present values.
  [[nodiscard]] virtual std::vector<Auxiliary> resume(Scanner& /*scanner*/,
                                                      std::span<const Dual> /*own*/) const {
    return {};
  }
  virtual void add_frequencies(const Values& values, std::span<const Dual> own,
                               std::vector<Dual>& frequencies) const = 0;
  /// Returns its objective, to be minimised, in the unit of its score.
  virtual Dual add_terms(const Values& values, std::span<const Dual> own, const Samples& samples,
                         Terms& terms) const = 0;
  /// Adds points where a limit fails, by more than `slack` dB, between those it has. True if so.
  virtual bool refine(Scanner& /*scanner*/, std::span<const Dual> /*own*/, double /*slack*/) {
    return false;
  }
};

struct Score {
  GoalScore reported;
  double objective = 0;  ///< As add_terms() returns it.
  double violation = 0;  ///< 0 if met; comparable to nepers.
  std::vector<WorstPoint> worst = {};
  double slack = infinity;  ///< In any unit: how far it is from not being met. It is then negative.
};

/// Limits to draw on a plot.
struct Marking {
  Range band;
  int probe = 0;
  bool upper = false;
  std::array<double, 2> level{};  ///< In dB, or in the unit of a probe that has one.
};

class Goal {
 public:
  enum class Role { constraint, target, objective };

  virtual ~Goal() = default;
  [[nodiscard]] virtual Score score(Scanner& scanner) const = 0;
  [[nodiscard]] virtual std::unique_ptr<Formulation> formulate(const Form& form) const = 0;
  /// Those that its constraints' origins count.
  [[nodiscard]] virtual std::vector<StatedLimit> stated_limits(const Model& /*model*/,
                                                               const Values& /*values*/) const {
    return {};
  }
  /// The frequencies that it names.
  [[nodiscard]] virtual std::vector<double> anchors(const Values& values) const = 0;
  /// The change of its objective that a weight of 1 counts as 1.
  [[nodiscard]] virtual double objective_unit(const Values& /*values*/) const { return 1; }
  /// Near zero, changes of its objective are compared with this and not with the objective itself.
  [[nodiscard]] virtual double least_objective(const Values& /*values*/) const { return 0; }
  [[nodiscard]] virtual std::vector<Marking> markings(const Values& /*values*/,
                                                      const GoalScore& /*score*/) const {
    return {};
  }
  /// Whether Formulation::guess() uses its trial band.
  [[nodiscard]] virtual bool widens() const { return false; }
  /// Whether it follows Form::margin.
  [[nodiscard]] virtual bool has_margin() const { return false; }

  std::string name;
  std::string type;
  std::string unit;                              ///< Of its reported value.
  std::optional<std::string> objective_in = {};  ///< The unit of its objective, if that is another.
  Location where;
  Role role = Role::constraint;
  bool maximized = true;  ///< Whether more of its reported value is better.
  std::optional<double> weight;
  std::vector<int> probes;
  std::vector<Expression> expressions;
};

/// A goal's table in the problem file. Each accessor throws InputError at the offending place.
class GoalFields {
 public:
  virtual ~GoalFields() = default;
  [[nodiscard]] virtual bool has(std::string_view key) const = 0;
  virtual Expression value(std::string_view key, const std::optional<Dimension>& dimension) = 0;
  /// A list of two values or, if `may_be_single`, one value.
  virtual std::vector<Expression> pair(std::string_view key, const Dimension& dimension,
                                       bool may_be_single) = 0;
  /// False if the key is absent.
  [[nodiscard]] virtual bool flag(std::string_view key) const = 0;
  virtual int probe() = 0;
  [[nodiscard]] virtual const Probe& probe_at(int index) const = 0;
  virtual std::string choice(std::string_view key, const std::vector<std::string>& choices) = 0;
  /// Visits a list of tables that may hold `keys`.
  virtual void each(std::string_view key, const std::vector<std::string>& keys,
                    const std::function<void(GoalFields&)>& visit) = 0;
  [[noreturn]] virtual void reject(const std::string& cause) const = 0;
  /// The file's own parameter values.
  [[nodiscard]] virtual const Values& start() const = 0;
  /// The dimension of an expression, as far as it is known.
  [[nodiscard]] virtual std::optional<Dimension> dimension_of(
      const Expression& expression) const = 0;

  /// Which of `keys` is given; there must be exactly one.
  [[nodiscard]] std::string one_of(const std::vector<std::string>& keys) const;
};

struct GoalType {
  std::string name;
  std::vector<std::string> keys;
  std::unique_ptr<Goal> (*read)(GoalFields&) = nullptr;
};

const std::vector<GoalType>& goal_types();

}  // namespace loopsynth
