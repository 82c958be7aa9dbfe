#include <fmt/core.h>

#include "goals/span_goal.hpp"
#include "goals/types/types.hpp"

namespace loopsynth::goals {
namespace {

class MaskFormulation final : public SpanFormulation {
 public:
  MaskFormulation(const Span& span, const std::vector<Limit>& limits)
      : SpanFormulation(span), limits_(limits) {}

  Dual add_terms(const Values& values, std::span<const Dual> /*own*/, const Samples& samples,
                 Terms& terms) const override {
    points_.add_constraints(limits_, values, samples, terms);
    return 0;
  }

  bool refine(Scanner& scanner, std::span<const Dual> /*own*/, double slack) override {
    const Range band = span_.at(scanner.values());
    return points_.refine(scanner, margin_to(limits_, scanner.values(), band), band, -slack);
  }

 private:
  const std::vector<Limit>& limits_;
};

class Mask final : public SpanGoal {
 public:
  explicit Mask(GoalFields& fields) : SpanGoal(fields), limits_(read_limits(fields, span.wide)) {
    unit = "dB";
  }

  [[nodiscard]] Score score(Scanner& scanner) const override {
    const Range band = span.at(scanner.values());
    const Sample worst = scanner.least(margin_to(limits_, scanner.values(), band), band);
    Score score{{name, type, unit, worst.value, worst.value >= 0}};
    add_worst_points(limits_, scanner.values(), worst.frequency, score);
    if (worst.value < 0) {
      score.reported.miss = fmt::format("misses by {:.3g} dB at {}", -worst.value,
                                        engineering(worst.frequency, "Hz"));
      score.violation = -worst.value / decibels_per_neper;
    }
    return score;
  }

  [[nodiscard]] std::unique_ptr<Formulation> formulate() const override {
    return std::make_unique<MaskFormulation>(span, limits_);
  }

  [[nodiscard]] std::vector<Marking> markings(const Values& values,
                                              const GoalScore& /*score*/) const override {
    return mark_limits(limits_, values, span.at(values));
  }

 private:
  std::vector<Limit> limits_;
};

}  // namespace

GoalType mask() {
  return {
      "mask",
      {"probe", "min", "max", "max_vswr", "at", "band"},
      [](GoalFields& fields) -> std::unique_ptr<Goal> { return std::make_unique<Mask>(fields); }};
}

}  // namespace loopsynth::goals
