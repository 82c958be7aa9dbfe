// [parameters]. They may name each other in any order, so each is read when first needed.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "io/problem/fields.hpp"
#include "model/preferred_values.hpp"
#include "model/text.hpp"

namespace loopsynth {
namespace {

Field stated_value(const Field& field) {
  if (!field.is(Item::Kind::table)) return field;
  if (field.has("value") || !field.has("choices") || field["choices"].list().empty())
    return field["value"];
  return field["choices"].list().front();
}

Field value_field(const Field& field, const Parameter& parameter, int cells) {
  Field value = stated_value(field);
  if (!value.is(Item::Kind::list)) return value;
  if (!parameter.cell || count(value.list()) != cells) {
    value.reject(
        fmt::format("must be one value, or a list of one for each of the {} cells", cells));
  }
  return value.list()[*parameter.cell];
}

bool says_each_cell(const Item* entry) {
  const Item* flag = entry == nullptr ? nullptr : entry->find("each_cell");
  return flag != nullptr && flag->kind == Item::Kind::boolean && flag->number != 0;
}

bool has_list(const Item& entry) {
  const Item* value = entry.find("value");
  return (value != nullptr ? *value : entry).kind == Item::Kind::list;
}

Tolerance read_tolerance(const Field& field, const Parameter& parameter, const Values& start) {
  const Field size = field["tolerance"];
  Tolerance tolerance;
  tolerance.relative = size.is(Item::Kind::text) && size.text().find('%') != std::string::npos;
  const bool in_decibels = parameter.dimension == dimensions::power &&
                           size.spread(std::nullopt).dimension() == dimensions::level;
  tolerance.size = start(size.spread(in_decibels          ? dimensions::level
                                     : tolerance.relative ? dimensions::none
                                                          : parameter.dimension))
                       .value;
  // The share that reaches as far up, and a little further down.
  if (in_decibels) tolerance.size = std::expm1(2 * tolerance.size / decibels_per_neper);
  tolerance.relative = tolerance.relative || in_decibels;
  if (tolerance.size < 0) size.reject("must not be negative");
  tolerance.per_cell = field.has("per_cell") && field["per_cell"].flag();
  tolerance.normal =
      field.has("distribution") && field["distribution"].choice({"uniform", "normal"}) == "normal";
  return tolerance;
}

void read_series(const Field& field, Parameter& parameter) {
  const Field series = field["series"];
  std::vector<std::string> names;
  names.reserve(series_sizes.size());
  for (const int size : series_sizes) names.push_back(fmt::format("E{}", size));
  const auto found = std::ranges::find(names, lower_case(trimmed(series.text())), lower_case);
  if (found == names.end()) {
    series.reject(
        fmt::format("cannot be \"{}\"; it is one of {}", series.text(), fmt::join(names, ", ")));
  }
  if (!field.has("min")) series.reject("needs min and max, between which a value is chosen");
  if (!parameter.range) return;
  if (parameter.range->min <= 0) field["min"].reject("must be positive in a series");
  parameter.series = *found;
  parameter.preferred = preferred_values(series_sizes[found - names.begin()], *parameter.range);
  if (parameter.preferred.empty())
    series.reject(fmt::format("is {}, which has no value between min and max", *found));
}

/// Whether `fixed` takes this cell out of the search.
bool is_fixed(const Field& field, const Parameter& parameter, int cells) {
  if (!field.has("fixed")) return false;
  if (!parameter.cell) field["fixed"].reject("lists cells, and so needs each_cell = true");
  return std::ranges::count(field["fixed"].one_or_more(), *parameter.cell,
                            [&](const Field& cell) { return cell.integer(0, cells - 1); }) > 0;
}

void read_search_range(const Field& field, const Field& value, Parameter& parameter) {
  const auto shown = [&](double number) { return engineering(number, parameter.unit()); };
  if (field.has("choices") && (field.has("min") || field.has("max")))
    field.reject("takes choices, or min and max, but not both");
  if (field.has("choices")) {
    for (const Field& choice : field["choices"].list())
      parameter.choices.push_back(choice.number(parameter.dimension));
    const auto is_value = [&](double choice) {
      return std::abs(choice - parameter.value) <= 1e-12 * std::abs(choice);
    };
    if (std::ranges::none_of(parameter.choices, is_value))
      value.reject(fmt::format("is {}, which is not among its choices", shown(parameter.value)));
  } else if (field.has("min") || field.has("max")) {
    if (!parameter.dimension)
      parameter.dimension = field["max"].expression(std::nullopt).dimension();
    const Range range = field.range(parameter.dimension);
    if (parameter.value < range.min || parameter.value > range.max) {
      value.reject(fmt::format("is {}, which lies outside its bounds, {} to {}",
                               shown(parameter.value), shown(range.min), shown(range.max)));
    }
    if (range.min < range.max) parameter.range = range;
  }
  if (field.has("series")) read_series(field, parameter);
}

/// Runs `step`, and takes the values that it reads for the parameter's own. Those of another
/// parameter that it reads on the way are taken already.
template <class Step>
void read_for_parameter(int index, Reading& reading, const Step& step) {
  const std::size_t first = reading.values.size();
  reading.findings.attempt(step);
  for (ReadValue& read : std::span(reading.values).subspan(first)) {
    if (read.parameter < 0) read.parameter = index;
  }
}

class ParameterReader {
 public:
  /// `fields` has one for each of the model's parameters.
  ParameterReader(std::vector<Field> fields, int cells, Reading& reading)
      : fields_(std::move(fields)), cells_(cells), reading_(reading), started_(fields_.size()) {}

  Symbol lookup(const std::string& name) {
    const std::vector<Parameter>& parameters = reading_.model.parameters;
    int index = index_of(parameters, name);
    if (index < 0) index = index_of(parameters, name + "[0]");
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
    if (parameter.cell) {
      for (int cell = 1; cell < cells_; ++cell) read_value(index + cell);
      const auto own = each_cell_.try_emplace(index, Expression::of_each_cell(index, cells_)).first;
      return {index, parameter.dimension, parameter.value, parameter.typing, &own->second};
    }
    const bool tapered = parameter.formula && parameter.formula->uses_cell();
    return {index, parameter.dimension, parameter.value, parameter.typing,
            tapered ? &*parameter.formula : nullptr};
  }

  void read_value(int index) {
    if (started_[index]) return;
    started_[index] = true;
    Parameter& parameter = reading_.model.parameters[index];
    const Field& field = fields_[index];
    chain_.push_back(parameter.key());
    read_for_parameter(index, reading_, [&] {
      const Field value = value_field(field, parameter, cells_);
      const int cell = parameter.cell.value_or(0);
      // Each cell's value is of the first one's kind.
      const std::optional<Dimension> kind =
          cell > 0 ? reading_.model.parameters[index - cell].dimension : std::nullopt;
      const Expression expression = value.per_cell(kind);
      const bool searched = field.has("min") || field.has("choices");
      if (expression.uses_cell() && parameter.cell && !searched &&
          !expression.parameters().empty()) {
        field.reject(
            "follows other parameters from cell to cell, so it can only be a plain formula");
      }
      if (expression.uses_cell() && !parameter.cell && field.is(Item::Kind::table)) {
        field.reject(
            "depends on cell, so it can only be a plain formula; search or vary its terms");
      }
      parameter.dimension = kind ? kind : expression.dimension();
      parameter.typing = expression.typing();
      parameter.value = reading_.start(expression, cell).value;
      reading_.start.common[index] = parameter.value;
      if ((expression.parameters().empty() && (parameter.cell || !expression.uses_cell())) ||
          searched)
        return;
      parameter.formula = expression;
      reading_.model.formula_order.push_back(index);
    });
    chain_.pop_back();
  }

 private:
  std::vector<Field> fields_;
  int cells_;
  Reading& reading_;
  std::vector<bool> started_;
  std::vector<std::string> chain_;
  Expression cell_ = Expression::cell_index();
  std::map<int, Expression> each_cell_;
};

}  // namespace

bool is_name(const std::string& name) {
  return !name.empty() && is_letter(name[0]) && name != "pi" && name != "sqrt" &&
         name == plain_symbols(name) &&
         std::ranges::all_of(name, [](char c) { return is_letter(c) || is_digit(c); });
}

void read_freedom(const Field& field, const Values& start, int cells, Parameter& parameter) {
  field.allow({"value", "min", "max", "choices", "series", "each_cell", "fixed", "tolerance",
               "per_cell", "distribution"});
  if (!is_fixed(field, parameter, cells))
    read_search_range(field, value_field(field, parameter, cells), parameter);
  const bool asked = field.has("each_cell") ? field["each_cell"].flag() : has_list(field.item());
  if (parameter.cell && !asked && has_list(field.item()))
    field["each_cell"].reject("is false, but the value is a list");
  if (parameter.cell && !asked && parameter.searched()) {
    field.reject(
        "is searched as one value, but [fit] has one for each cell; say each_cell = true here too");
  }
  if (field.has("tolerance") || field.has("per_cell") || field.has("distribution"))
    parameter.tolerance = read_tolerance(field, parameter, start);
}

bool has_each_cell(const Item& root, std::string_view key) {
  const auto entry = [&](std::string_view table) {
    return root.find(table) == nullptr ? nullptr : root.find(table)->find(key);
  };
  const Item* own = entry("parameters");
  return own != nullptr && (says_each_cell(own) || has_list(*own) || says_each_cell(entry("fit")));
}

int stated_cells(const Item& root) {
  Reading scratch;
  scratch.lookup = [](const std::string& name) -> Symbol { throw std::invalid_argument(name); };
  int cells = 1;
  scratch.findings.attempt(
      [&] { cells = Field(root, "", scratch)["loop"]["cells"].integer(1, limits::cells); });
  return cells;
}

void read_parameters(const Field& root, Reading& reading) {
  const int cells = stated_cells(root.item());
  std::vector<Parameter>& parameters = reading.model.parameters;
  std::vector<Field> fields;
  for (const Field& field :
       root.has("parameters") ? root["parameters"].entries() : std::vector<Field>()) {
    const Item& item = field.item();
    if (!is_name(item.name)) {
      reading.findings.error(
          item.key,
          fmt::format(
              "\"{}\" cannot name a parameter: use letters, digits and _, and neither pi nor sqrt",
              item.name));
    }
    const bool each_cell = has_each_cell(root.item(), item.name);
    if (each_cell && count(parameters) + cells > limits::table_entries) {
      fail(item.key,
           fmt::format("with one for each cell there are more parameters than the limit of {}",
                       limits::table_entries));
    }
    for (int cell = 0; cell < (each_cell ? cells : 1); ++cell) {
      // A parameter that fails to read stands at 1, so that the rest of the file is still checked.
      parameters.push_back(
          {each_cell ? fmt::format("{}[{}]", item.name, cell) : item.name, item.key, {}, 1});
      if (each_cell) parameters.back().cell = cell;
      reading.start.common.emplace_back(1);
      fields.push_back(field);
    }
  }
  const auto reader = std::make_shared<ParameterReader>(fields, cells, reading);
  reading.lookup = [reader](const std::string& name) { return reader->lookup(name); };
  for (int i = 0; i < count(fields); ++i) reader->read_value(i);
  for (int i = 0; i < count(fields); ++i) {
    if (fields[i].is(Item::Kind::table)) {
      read_for_parameter(i, reading,
                         [&] { read_freedom(fields[i], reading.start, cells, parameters[i]); });
    }
  }
}

}  // namespace loopsynth
