// [parameters]. They may name each other in any order, so each is read when first needed.
#include <fmt/format.h>

#include "io/problem/fields.hpp"
#include "model/text.hpp"

namespace loopsynth {
namespace {

Field value_field(const Field& field) {
  if (!field.is(Item::Kind::table)) return field;
  if (field.has("value") || !field.has("choices") || field["choices"].list().empty())
    return field["value"];
  return field["choices"].list().front();
}

Tolerance read_tolerance(const Field& field, const Parameter& parameter, const Values& start) {
  const Field size = field["tolerance"];
  Tolerance tolerance;
  tolerance.relative = size.is(Item::Kind::text) && size.text().find('%') != std::string::npos;
  tolerance.size =
      start(size.spread(tolerance.relative ? dimensions::none : parameter.dimension)).value;
  if (tolerance.size < 0) size.reject("must not be negative");
  tolerance.per_cell = field.has("per_cell") && field["per_cell"].flag();
  tolerance.normal =
      field.has("distribution") && field["distribution"].choice({"uniform", "normal"}) == "normal";
  return tolerance;
}

void read_freedom(const Field& field, const Values& start, Parameter& parameter) {
  field.allow({"value", "min", "max", "choices", "tolerance", "per_cell", "distribution"});
  const auto shown = [&](double value) { return engineering(value, parameter.unit()); };
  if (field.has("choices") && (field.has("min") || field.has("max")))
    field.reject("takes choices, or min and max, but not both");
  if (field.has("choices")) {
    for (const Field& choice : field["choices"].list())
      parameter.choices.push_back(choice.number(parameter.dimension));
    const auto is_value = [&](double choice) {
      return std::abs(choice - parameter.value) <= 1e-12 * std::abs(choice);
    };
    if (std::ranges::none_of(parameter.choices, is_value)) {
      value_field(field).reject(
          fmt::format("is {}, which is not among its choices", shown(parameter.value)));
    }
  } else if (field.has("min") || field.has("max")) {
    if (!parameter.dimension)
      parameter.dimension = field["max"].expression(std::nullopt).dimension();
    const Range range = field.range(parameter.dimension);
    if (parameter.value < range.min || parameter.value > range.max) {
      value_field(field).reject(fmt::format("is {}, which lies outside its bounds, {} to {}",
                                            shown(parameter.value), shown(range.min),
                                            shown(range.max)));
    }
    if (range.min < range.max) parameter.range = range;
  }
  if (field.has("tolerance") || field.has("per_cell") || field.has("distribution"))
    parameter.tolerance = read_tolerance(field, parameter, start);
}

class ParameterReader {
 public:
  ParameterReader(std::vector<Field> fields, Reading& reading)
      : fields_(std::move(fields)), reading_(reading), started_(fields_.size()) {}

  Symbol lookup(const std::string& name) {
    const std::vector<Parameter>& parameters = reading_.model.parameters;
    const int index = index_of(parameters, name);
    if (index < 0 && name == "cell") return {0, dimensions::none, 0, {}, &cell_};
    if (index < 0) throw std::invalid_argument(no_such("parameter", name, names_of(parameters)));
    if (const auto first = std::ranges::find(chain_, name); first != chain_.end()) {
      throw std::invalid_argument(fmt::format("the parameters form a cycle: {} → {}",
                                              fmt::join(first, chain_.end(), " → "), name));
    }
    if (count(chain_) > 4 * limits::nesting)
      throw std::invalid_argument("its parameters refer to each other too deeply");
    read_value(index);
    const Parameter& parameter = parameters[index];
    const bool tapered = parameter.formula && parameter.formula->uses_cell();
    return {index, parameter.dimension, parameter.value, parameter.typing,
            tapered ? &*parameter.formula : nullptr};
  }

  void read_value(int index) {
    if (started_[index]) return;
    started_[index] = true;
    Parameter& parameter = reading_.model.parameters[index];
    const Field& field = fields_[index];
    chain_.push_back(parameter.name);
    reading_.findings.attempt([&] {
      const Expression expression = value_field(field).per_cell(std::nullopt);
      if (expression.uses_cell() && field.is(Item::Kind::table)) {
        field.reject(
            "depends on cell, so it can only be a plain formula; search or vary its terms");
      }
      parameter.dimension = expression.dimension();
      parameter.typing = expression.typing();
      parameter.value = reading_.start(expression).value;
      reading_.start.common[index] = parameter.value;
      if ((expression.parameters().empty() && !expression.uses_cell()) || field.has("min") ||
          field.has("choices"))
        return;
      parameter.formula = expression;
      reading_.model.formula_order.push_back(index);
    });
    chain_.pop_back();
  }

 private:
  std::vector<Field> fields_;
  Reading& reading_;
  std::vector<bool> started_;
  std::vector<std::string> chain_;
  Expression cell_ = Expression::cell_index();
};

bool is_name(const std::string& name) {
  return !name.empty() && is_letter(name[0]) && name != "pi" && name != "sqrt" &&
         name == plain_symbols(name) &&
         std::ranges::all_of(name, [](char c) { return is_letter(c) || is_digit(c); });
}

}  // namespace

void read_parameters(const Field& table, Reading& reading) {
  const std::vector<Field> fields = table.entries();
  for (const Field& field : fields) {
    const Item& item = field.item();
    if (!is_name(item.name)) {
      reading.findings.error(
          item.key,
          fmt::format(
              "\"{}\" cannot name a parameter: use letters, digits and _, and neither pi nor sqrt",
              item.name));
    }
    // A parameter that fails to read stands at 1, so that the rest of the file is still checked.
    reading.model.parameters.push_back({item.name, item.key, {}, 1});
    reading.start.common.emplace_back(1);
  }
  const auto reader = std::make_shared<ParameterReader>(fields, reading);
  reading.lookup = [reader](const std::string& name) { return reader->lookup(name); };
  for (int i = 0; i < count(fields); ++i) reader->read_value(i);
  for (int i = 0; i < count(fields); ++i) {
    if (fields[i].is(Item::Kind::table)) {
      reading.findings.attempt(
          [&] { read_freedom(fields[i], reading.start, reading.model.parameters[i]); });
    }
  }
}

}  // namespace loopsynth
