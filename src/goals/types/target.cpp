// Over a band, a target's cost is the mean of |error|² at evenly spaced points, and its reported
// value is the worst |error|.
#include <fmt/format.h>

#include "goals/span_goal.hpp"
#include "goals/types/types.hpp"

namespace loopsynth::goals {
namespace {

constexpr double least_magnitude = 1e-20;  // Keeps the slope of a null finite.

class Target final : public SpanGoal {
 public:
  explicit Target(GoalFields& fields)
      : SpanGoal(fields),
        probe(fields.probe()),
        gauge_(fields.probe_at(probe), span.at(fields.start()).max) {
    role = Role::target;
    maximized = false;
    by_magnitude_ = fields.one_of({"value", "magnitude"}) == "magnitude";
    const Dimension own = fields.probe_at(probe).dimension;
    if (own == dimensions::power_level)
      fields.reject("aims at a power, which only a mask or a level can; give a mask min and max");
    unit = unit_symbol(own);
    objective_in = "";
    if (by_magnitude_ && own != dimensions::none) {
      wanted_ = {fields.value("magnitude", own)};
      if (fields.start()(wanted_[0]).value < 0)
        fail(wanted_[0].where(), "a magnitude must not be negative");
    } else if (by_magnitude_) {
      wanted_ = {fields.value("magnitude", std::nullopt)};
      const std::optional<Dimension> dimension = fields.dimension_of(wanted_[0]);
      in_decibels_ = dimension == dimensions::level;
      if (!in_decibels_ && (dimension.value_or(dimensions::none) != dimensions::none ||
                            fields.start()(wanted_[0]).value < 0)) {
        fail(wanted_[0].where(),
             R"(a magnitude is a ratio that is not negative, or a level such as "-3 dB")");
      }
    } else {
      wanted_ = fields.pair("value", own, true);
    }
    const double wanted = std::abs(error({}, fields.start()).value());
    if (!gauge_.is_ratio()) size = wanted > 2 * least_magnitude ? wanted : gauge_.size_at(0);
    if (fields.has("tolerance")) {
      tolerance = fields.value("tolerance", own);
      if (!(fields.start()(*tolerance).value > 0))
        fail(tolerance->where(), "a tolerance must be positive");
    }
  }

  [[nodiscard]] ComplexDual error(const ComplexDual& value, const Values& values) const {
    const Dual first = values(wanted_[0]);
    if (!by_magnitude_)
      return {value.re - first, value.im - (wanted_.size() > 1 ? values(wanted_[1]) : 0)};
    const Dual magnitude =
        sqrt(value.re * value.re + value.im * value.im + least_magnitude * least_magnitude);
    return {magnitude - (in_decibels_ ? gauge_.ratio_at(first) : first), 0};
  }

  /// Minus |error|.
  [[nodiscard]] Measure closeness(const Values& values) const {
    return {{probe}, [this, &values](const Response& response, int point, double /*frequency*/) {
              const Complex value = response.value(probe, point);
              return -std::abs(error({value.real(), value.imag()}, values).value());
            }};
  }

  [[nodiscard]] int points() const { return span.wide ? 3 * most_lanes : 1; }

  [[nodiscard]] Score score(Scanner& scanner) const override {
    const Range band = span.at(scanner.values());
    const Measure measure = closeness(scanner.values());
    const Sample furthest = scanner.least(measure, band);
    const double worst = -furthest.value;
    const double allowed = tolerance ? scanner.values()(*tolerance).value : infinity;
    Score score{{name, type, unit, worst, worst <= allowed}};
    score.worst = {{furthest.frequency, probe, allowed}};
    score.slack = allowed - worst;
    for (const Sample& sample : scanner.sample(measure, linspace(band.min, band.max, points()))) {
      score.objective += weight.value_or(1) * std::pow(sample.value / size, 2) / points();
    }
    if (worst > allowed) {
      score.reported.miss =
          fmt::format("exceeds its tolerance of {:.3g} by {:.3g}", allowed, worst - allowed);
      score.violation = std::log(worst / allowed);
    }
    return score;
  }

  [[nodiscard]] std::unique_ptr<Formulation> formulate(const Form& form) const override;

  [[nodiscard]] std::vector<StatedLimit> stated_limits(const Model& model,
                                                       const Values& values) const override {
    if (!tolerance) return {};
    return {{"error of " + model.probes[probe].name, true, values(*tolerance).value, unit}};
  }
  /// An error of a thousandth, which is what an order is converged to.
  [[nodiscard]] double least_objective(const Values& /*values*/) const override {
    return 1e-6 * weight.value_or(1);
  }

  int probe;
  double size = 1;  ///< The error that costs 1: what is wanted, where that has a unit.
  std::optional<Expression> tolerance;

 private:
  Gauge gauge_;
  std::vector<Expression> wanted_;
  bool by_magnitude_ = false;
  bool in_decibels_ = false;
};

/// The cost's points come first; with a tolerance, those that hold it follow.
class TargetFormulation final : public SpanFormulation {
 public:
  TargetFormulation(const Target& goal, const Form& form)
      : SpanFormulation(goal.span, form), goal_(goal), bounded_(form.bounded) {}

  /// The logarithm of the root of a bound on its cost.
  [[nodiscard]] std::vector<Auxiliary> resume(Scanner& scanner,
                                              std::span<const Dual> own) const override {
    constexpr double least_error = 1e-2;  // A start; builds do not follow a design into a null.
    constexpr double widest = 40;
    if (!bounded_ || goal_.weight == 0.0) return {};
    const double cost =
        goal_.score(scanner).objective + goal_.weight.value_or(1) * least_error * least_error;
    return {{own.empty() ? 0.5 * std::log(cost) : own[0].value, {-widest, widest}}};
  }

  void add_frequencies(const Values& values, std::span<const Dual> own,
                       std::vector<Dual>& frequencies) const override {
    const Dual low = values(span_.ends[0]);
    const Dual width = values(span_.ends[1]) - low;
    for (const double fraction : linspace(0, 1, goal_.points()))
      frequencies.push_back(low + width * fraction);
    if (goal_.tolerance) SpanFormulation::add_frequencies(values, own, frequencies);
  }

  Dual add_terms(const Values& values, std::span<const Dual> own, const Samples& samples,
                 Terms& terms) const override {
    const double scale = std::sqrt(goal_.weight.value_or(1) / goal_.points()) / goal_.size;
    Dual cost;
    for (int point = 0; point < goal_.points(); ++point) {
      const ComplexDual error = goal_.error(samples.value(goal_.probe, point), values) * scale;
      cost = cost + error.re * error.re + error.im * error.im;
      terms.residuals.push_back(error.re);
      terms.residuals.push_back(error.im);
    }
    for (int point = 0; goal_.tolerance && point < points_.size(); ++point) {
      const ComplexDual error =
          goal_.error(samples.value(goal_.probe, goal_.points() + point), values) *
          (1 / values(*goal_.tolerance));
      // Smooth at no error, and logarithmic far outside.
      const Dual squared = error.re * error.re + error.im * error.im;
      terms.constrain(log((squared + 1) / (2 - 1e-4)), {0, 2 * squared.value / (squared.value + 1) /
                                                               values(*goal_.tolerance).value});
      if (terms.discs) terms.add_disc({error.re, error.im});
    }
    if (own.empty()) return cost;
    const Dual bound = exp(own[0]);
    terms.constrain(log((cost / (bound * bound) + 1) / 2), {.yielding = true});
    if (terms.discs) {
      std::vector<Dual> parts(terms.residuals.end() - std::ptrdiff_t{2} * goal_.points(),
                              terms.residuals.end());
      for (Dual& part : parts) part = part / bound;
      terms.add_disc(std::move(parts));
    }
    return bound * bound;
  }

  bool refine(Scanner& scanner, std::span<const Dual> /*own*/, double slack) override {
    if (!goal_.tolerance) return false;
    const Values& values = scanner.values();
    return points_.refine(scanner, goal_.closeness(values), span_.at(values),
                          -values(*goal_.tolerance).value * (1 + slack / decibels_per_neper));
  }

 private:
  const Target& goal_;
  bool bounded_;
};

std::unique_ptr<Formulation> Target::formulate(const Form& form) const {
  return std::make_unique<TargetFormulation>(*this, form);
}

}  // namespace

GoalType target() {
  return {
      "target",
      {"probe", "at", "band", "value", "magnitude", "weight", "tolerance"},
      [](GoalFields& fields) -> std::unique_ptr<Goal> { return std::make_unique<Target>(fields); }};
}

}  // namespace loopsynth::goals
