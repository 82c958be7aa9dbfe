#include "goals/types/types.hpp"

namespace loopsynth::goals {
namespace {

class ParameterFormulation final : public Formulation {
 public:
  ParameterFormulation(const Expression& expression, double sign)
      : expression_(expression), sign_(sign) {}

  void add_frequencies(const Values& /*values*/, std::span<const Dual> /*own*/,
                       std::vector<Dual>& /*frequencies*/) const override {}

  Dual add_terms(const Values& values, std::span<const Dual> /*own*/, const Samples& /*samples*/,
                 Terms& /*terms*/) const override {
    return values(expression_) * sign_;
  }

 private:
  const Expression& expression_;
  double sign_;
};

class ParameterGoal final : public Goal {
 public:
  explicit ParameterGoal(GoalFields& fields) {
    role = Role::objective;
    const std::string key = fields.one_of({"maximize", "minimize"});
    sign_ = key == "maximize" ? -1 : 1;
    maximized = sign_ < 0;
    expression_ = fields.value(key, std::nullopt);
    dimension_ = fields.dimension_of(expression_).value_or(dimensions::none);
    unit = unit_symbol(dimension_);
  }

  [[nodiscard]] Score score(Scanner& scanner) const override {
    const double value = scanner.values()(expression_).value;
    return {{name, type, unit, value, true}, sign_ * value};
  }

  [[nodiscard]] std::unique_ptr<Formulation> formulate(const Form& /*form*/) const override {
    return std::make_unique<ParameterFormulation>(expression_, sign_);
  }

  [[nodiscard]] std::vector<double> anchors(const Values& /*values*/) const override { return {}; }

  [[nodiscard]] double objective_unit(const Values& values) const override {
    const double size = std::abs(values(expression_).value);
    const bool plain = dimension_ == dimensions::none || dimension_ == dimensions::level ||
                       dimension_ == dimensions::angle;
    return plain || size == 0 ? 1 : size;
  }

  [[nodiscard]] double least_objective(const Values& values) const override {
    constexpr double negligible = 1e-3;  // Of its value at the start.
    return dimension_ == dimensions::level ? 1 : negligible * std::abs(values(expression_).value);
  }

 private:
  Expression expression_;
  Dimension dimension_;
  double sign_ = 1;
};

}  // namespace

GoalType parameter() {
  return {"parameter",
          {"maximize", "minimize", "weight"},
          [](GoalFields& fields) -> std::unique_ptr<Goal> {
            return std::make_unique<ParameterGoal>(fields);
          }};
}

}  // namespace loopsynth::goals
