// [goals]
#include "goals/goal.hpp"
#include "io/problem/fields.hpp"
#include "model/probe_level.hpp"

namespace loopsynth {
namespace {

/// What a goal's table refers to.
struct References {
  std::vector<int> probes;
  std::vector<Expression> expressions;
};

class TableFields final : public GoalFields {
 public:
  TableFields(Field field, Reading& reading, References& references)
      : field_(std::move(field)), reading_(reading), references_(references) {}

  [[nodiscard]] bool has(std::string_view key) const override { return field_.has(key); }

  Expression value(std::string_view key, const std::optional<Dimension>& dimension) override {
    const Field field = field_[key];
    return references_.expressions.emplace_back(key == "tolerance" ? field.spread(dimension)
                                                                   : field.expression(dimension));
  }

  std::vector<Expression> pair(std::string_view key, const Dimension& dimension,
                               bool may_be_single) override {
    const Field field = field_[key];
    if (field.is(Item::Kind::list) ? field.list().size() != 2 : !may_be_single)
      field.reject("must be a list of two values");
    std::vector<Expression> values;
    for (const Field& entry : field.one_or_more())
      values.push_back(references_.expressions.emplace_back(limit_in(entry, dimension)));
    return values;
  }

  [[nodiscard]] bool flag(std::string_view key) const override {
    return field_.has(key) && field_[key].flag();
  }

  int probe() override {
    const int index = probe_index();
    if (std::ranges::count(references_.probes, index) == 0) references_.probes.push_back(index);
    return index;
  }

  [[nodiscard]] const Probe& probe_at(int index) const override {
    return reading_.model.probes[index];
  }

  std::string choice(std::string_view key, const std::vector<std::string>& choices) override {
    return field_[key].choice(choices);
  }

  void each(std::string_view key, const std::vector<std::string>& keys,
            const std::function<void(GoalFields&)>& visit) override {
    const std::vector<Field> entries = field_[key].one_or_more();
    if (entries.empty()) field_[key].reject("is empty");
    for (const Field& entry : entries) {
      reading_.findings.attempt([&] {
        entry.allow(keys);
        TableFields fields(entry, reading_, references_);
        visit(fields);
      });
    }
  }

  [[noreturn]] void reject(const std::string& cause) const override {
    fail(field_.item().key, field_.path() + " " + cause);
  }
  [[nodiscard]] const Values& start() const override { return reading_.start; }
  [[nodiscard]] std::optional<Dimension> dimension_of(const Expression& expression) const override {
    return known_dimension(reading_.model, expression);
  }

 private:
  /// A level of power may be given as a power, and that of a ratio of powers as a percentage.
  [[nodiscard]] Expression limit_in(const Field& field, const Dimension& dimension) const {
    const bool of_efficiency = dimension == dimensions::level && field_.has("probe") &&
                               is_power_ratio(probe_at(probe_index()));
    if (dimension != dimensions::power_level && !of_efficiency) return field.expression(dimension);
    const Dimension plain = of_efficiency ? dimensions::none : dimensions::power;
    Expression given = field.expression(std::nullopt);
    const double value = reading_.start(given).value;
    if (dimension_of(given) == plain) {
      if (value <= 0) field.reject("must be positive");
      return given.as_level(of_efficiency ? 1 : milliwatt);
    }
    // A formula may exceed 1, but a bare 0.9 is still more likely a ratio than a level.
    const bool may_be_positive =
        !of_efficiency || (dimension_of(given) && probe_at(probe_index()).formula);
    if (dimension_of(given).value_or(dimensions::level) != dimensions::level ||
        (value > 0 && !may_be_positive)) {
      field.reject(of_efficiency ? R"(limits an efficiency, as "90 %" or a level below 0 dB)"
                                 : R"(limits a power, such as "30 dBm")");
    }
    return given;
  }

  [[nodiscard]] int probe_index() const {
    return field_["probe"].index_in(names_of(reading_.model.probes), "probe");
  }

  Field field_;
  Reading& reading_;
  References& references_;
};

std::unique_ptr<Goal> read_goal(const Field& field, Reading& reading) {
  const std::vector<GoalType>& types = goal_types();
  const GoalType& type = types[index_of(types, field["type"].choice(names_of(types)))];
  std::vector<std::string> known = type.keys;
  known.emplace_back("type");
  field.allow(known);
  References references;
  TableFields fields(field, reading, references);
  std::unique_ptr<Goal> goal = type.read(fields);
  goal->name = field.item().name;
  goal->type = type.name;
  goal->where = field.item().key;
  goal->probes = std::move(references.probes);
  goal->expressions = std::move(references.expressions);
  if (field.has("weight")) goal->weight = field["weight"].number(dimensions::none);
  if (goal->weight && *goal->weight < 0) field["weight"].reject("must not be negative");
  return goal;
}

}  // namespace

void read_goals(const Field& table, Reading& reading) {
  for (const Field& field : table.entries()) {
    reading.findings.attempt([&] { reading.model.goals.push_back(read_goal(field, reading)); });
  }
}

}  // namespace loopsynth
