// The worst level over a band has kinks. The search instead raises a floor of its own, which
// every point must stay above.
#include "goals/span_goal.hpp"
#include "goals/types/types.hpp"

namespace loopsynth::goals {
namespace {

class Level final : public SpanGoal {
 public:
  explicit Level(GoalFields& fields)
      : SpanGoal(fields),
        probe(fields.probe()),
        sign(fields.choice("sense", {"maximize", "minimize"}) == "maximize" ? 1 : -1),
        gauge(fields.probe_at(probe), span.at(fields.start()).max) {
    role = Role::objective;
    maximized = sign > 0;
    unit = gauge.unit();
    objective_in = "dB";
  }

  /// The level in dB, turned so that more is better.
  [[nodiscard]] Measure merit() const {
    return {{probe}, [this](const Response& response, int point, double /*frequency*/) {
              return sign * gauge.level(response.value(probe, point));
            }};
  }

  [[nodiscard]] Score score(Scanner& scanner) const override {
    constexpr double null_level = 1e-3;  // No order converges the depth of a perfect null.
    const Sample worst = scanner.least(merit(), span.at(scanner.values()));
    const double level = sign * worst.value;
    return {{name, type, unit,
             gauge.is_ratio() ? level : gauge.limit_at(level / decibels_per_neper), true},
            -worst.value,
            0,
            {{worst.frequency, probe, null_level}}};
  }

  [[nodiscard]] std::unique_ptr<Formulation> formulate(const Form& form) const override;

  [[nodiscard]] double least_objective(const Values& /*values*/) const override { return 1; }

  int probe;
  double sign;
  Gauge gauge;
};

class LevelFormulation final : public SpanFormulation {
 public:
  LevelFormulation(const Level& goal, const Form& form)
      : SpanFormulation(goal.span, form), goal_(goal), bounded_(form.bounded) {}

  /// A little better than the best so far. Without one, only what is minimised has a level to try.
  [[nodiscard]] std::vector<Auxiliary> guess(const Values& /*values*/,
                                             const Trial& trial) const override {
    if (trial.objective) return {own_level(ambitious(-*trial.objective))};
    return goal_.sign < 0 ? std::vector{own_level(0)} : std::vector<Auxiliary>();
  }

  [[nodiscard]] std::vector<Auxiliary> resume(Scanner& scanner,
                                              std::span<const Dual> own) const override {
    constexpr double deepest = 60;  // dB. Builds do not follow a design into a null.
    if (!span_.wide && !bounded_) return {};
    const double floor = scanner.least(goal_.merit(), span_.at(scanner.values())).value;
    if (!bounded_) return {own_level(floor)};
    return {own_level(!own.empty()                               ? std::min(own[0].value, floor)
                      : goal_.sign < 0 && goal_.gauge.is_ratio() ? std::min(floor, deepest)
                                                                 : floor)};
  }

  Dual add_terms(const Values& /*values*/, std::span<const Dual> own, const Samples& samples,
                 Terms& terms) const override {
    Dual worst = infinity;
    for (int point = 0; point < points_.size(); ++point) {
      const Dual merit = goal_.gauge.nepers(samples, goal_.probe, point) * goal_.sign;
      if (merit.value < worst.value) worst = merit;
      if (own.empty()) continue;
      const Dual floor = own[0] / decibels_per_neper;
      if (points_.fit()) {
        // What is minimised below 0 dB, such as a reflection, is fitted best by its zeros.
        const bool minimised = goal_.sign < 0;
        points_.add_misfit(samples, goal_.probe, point,
                           {floor * goal_.sign, minimised,
                            minimised && floor.value >= 0 && goal_.gauge.is_ratio(), goal_.gauge},
                           terms);
      } else {
        constrain_level(floor - merit, samples, goal_.probe, point, {},
                        goal_.sign < 0 && goal_.gauge.is_ratio(), terms);
      }
    }
    return own.empty() || points_.fit() ? worst * -decibels_per_neper : -own[0];
  }

  bool refine(Scanner& scanner, std::span<const Dual> own, double slack) override {
    return !own.empty() && points_.refine(scanner, goal_.merit(), span_.at(scanner.values()),
                                          own[0].value - slack - safety_margin);
  }

 private:
  const Level& goal_;
  bool bounded_;
};

std::unique_ptr<Formulation> Level::formulate(const Form& form) const {
  return std::make_unique<LevelFormulation>(*this, form);
}

}  // namespace

GoalType level() {
  return {
      "level",
      {"probe", "at", "band", "sense", "weight"},
      [](GoalFields& fields) -> std::unique_ptr<Goal> { return std::make_unique<Level>(fields); }};
}

}  // namespace loopsynth::goals
