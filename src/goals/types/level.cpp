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
        sign(fields.choice("sense", {"maximize", "minimize"}) == "maximize" ? 1 : -1) {
    role = Role::objective;
    unit = "dB";
  }

  /// The level in dB, turned so that more is better.
  [[nodiscard]] Measure merit() const {
    return {{probe}, [this](const Response& response, int point, double /*frequency*/) {
              return sign * decibels(response.value(probe, point));
            }};
  }

  [[nodiscard]] Score score(Scanner& scanner) const override {
    constexpr double null_level = 1e-3;  // No order converges the depth of a perfect null.
    const Sample worst = scanner.least(merit(), span.at(scanner.values()));
    return {{name, type, unit, sign * worst.value, true},
            -worst.value,
            0,
            {{worst.frequency, probe, null_level}}};
  }

  [[nodiscard]] std::unique_ptr<Formulation> formulate() const override;

  int probe;
  double sign;
};

class LevelFormulation final : public SpanFormulation {
 public:
  explicit LevelFormulation(const Level& goal) : SpanFormulation(goal.span), goal_(goal) {}

  [[nodiscard]] std::vector<Auxiliary> resume(Scanner& scanner,
                                              std::span<const Dual> /*own*/) const override {
    if (!span_.wide) return {};
    return {{scanner.least(goal_.merit(), span_.at(scanner.values())).value, {-500, 500}, 5}};
  }

  Dual add_terms(const Values& /*values*/, std::span<const Dual> own, const Samples& samples,
                 Terms& terms) const override {
    Dual worst = infinity;
    for (int point = 0; point < points_.size(); ++point) {
      const Dual merit = samples.nepers(goal_.probe, point) * goal_.sign;
      if (merit.value < worst.value) worst = merit;
      if (own.empty()) continue;
      const Dual over = own[0] / decibels_per_neper - merit;
      terms.constraints.push_back(over.value < 0 ? exp(over) - 1 : over);
    }
    return own.empty() ? worst * -decibels_per_neper : -own[0];
  }

  bool refine(Scanner& scanner, std::span<const Dual> own, double slack) override {
    return !own.empty() && points_.refine(scanner, goal_.merit(), span_.at(scanner.values()),
                                          own[0].value - slack - safety_margin);
  }

 private:
  const Level& goal_;
};

std::unique_ptr<Formulation> Level::formulate() const {
  return std::make_unique<LevelFormulation>(*this);
}

}  // namespace

GoalType level() {
  return {
      "level",
      {"probe", "at", "band", "sense", "weight"},
      [](GoalFields& fields) -> std::unique_ptr<Goal> { return std::make_unique<Level>(fields); }};
}

}  // namespace loopsynth::goals
