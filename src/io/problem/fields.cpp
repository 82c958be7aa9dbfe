#include "io/problem/fields.hpp"

#include <fmt/format.h>

#include "model/text.hpp"

namespace loopsynth {

std::optional<Dimension> known_dimension(const Model& model, const Expression& expression) {
  const std::vector<int> named = expression.named_alone();
  return named.empty() ? expression.dimension() : model.parameters[named.front()].dimension;
}

void Field::reject(const std::string& cause) const {
  fail(item_->where, path_ + " " + cause);
}

void Field::allow(const std::vector<std::string>& known) const {
  for (const Field& entry : entries()) {
    const std::string& key = entry.item().name;
    if (std::ranges::find(known, key) != known.end()) continue;
    reading_->findings.error(
        entry.item().key, fmt::format("unknown key \"{}\"{}{}", key,
                                      path_.empty() ? "" : " in " + path_, suggestion(key, known)));
  }
}

std::optional<Field> Field::optional(std::string_view key) const {
  const Item* found = item_->find(key);
  if (found == nullptr) return std::nullopt;
  return Field(*found, path_.empty() ? std::string(key) : fmt::format("{}.{}", path_, key),
               *reading_);
}

Field Field::operator[](std::string_view key) const {
  if (!is(Item::Kind::table)) reject("must be a table, such as { key = value }");
  if (const std::optional<Field> found = optional(key)) return *found;
  fail(item_->key, fmt::format("{} needs {}", path_.empty() ? "the file" : path_, key));
}

std::vector<Field> Field::entries() const {
  if (!is(Item::Kind::table)) reject("must be a table, such as { key = value }");
  std::vector<Field> fields;
  fields.reserve(item_->children.size());
  for (const Item& child : item_->children) fields.emplace_back(child, child.name, *reading_);
  return fields;
}

std::vector<Field> Field::list() const {
  if (!is(Item::Kind::list)) reject("must be a list, such as [a, b]");
  std::vector<Field> fields;
  fields.reserve(item_->children.size());
  for (const Item& child : item_->children) fields.emplace_back(child, path_, *reading_);
  return fields;
}

std::vector<Field> Field::one_or_more() const {
  return is(Item::Kind::list) ? list() : std::vector{*this};
}

std::string Field::text() const {
  if (!is(Item::Kind::text)) reject("must be text in quotes");
  return item_->text;
}

bool Field::flag() const {
  if (!is(Item::Kind::boolean)) reject("must be true or false");
  return item_->number != 0;
}

int Field::integer(int least, int most) const {
  const bool from_parameters =
      is(Item::Kind::text) && !expression(std::nullopt).parameters().empty();
  if (from_parameters) reject("must be a plain whole number, not a parameter");
  const double value = number(dimensions::none);
  if (value != std::round(value)) reject("must be a whole number");
  if (value < least) reject(fmt::format("must be at least {}", least));
  if (value > most) reject(fmt::format("is above the limit of {}", most));
  return static_cast<int>(value);
}

std::string Field::choice(const std::vector<std::string>& choices) const {
  std::string word = lower_case(trimmed(plain_symbols(text())));
  if (std::ranges::find(choices, word) == choices.end())
    reject(fmt::format("cannot be \"{}\"{}", text(), suggestion(word, choices)));
  return word;
}

int Field::index_in(const std::vector<std::string>& names, std::string_view what) const {
  auto found = std::ranges::find(names, text());
  if (found == names.end()) found = std::ranges::find(names, trimmed(plain_symbols(text())));
  if (found == names.end()) fail(item_->where, no_such(what, text(), names));
  return static_cast<int>(found - names.begin());
}

Expression Field::expression(const std::optional<Dimension>& dimension) const {
  Expression result = per_cell(dimension);
  if (!result.uses_cell()) return result;
  for (const int index : result.parameters()) {
    const Parameter& parameter = reading_->model.parameters[index];
    if (!parameter.cell) continue;
    reject(fmt::format("is one value for the whole circuit, but {} has one for each cell",
                       parameter.key()));
  }
  reject("is one value for the whole circuit, so it cannot depend on cell");
}

Expression Field::per_cell(const std::optional<Dimension>& dimension) const {
  if (!is(Item::Kind::number) && !is(Item::Kind::text))
    reject("must be a number, or a value with a unit in quotes");
  Expression result = is(Item::Kind::text) ? Expression::parse(item_->text, reading_->lookup,
                                                               item_->where, dimension)
                                           : Expression(item_->number, item_->where);
  const double value = reading_->start(result).value;
  if (!std::isfinite(value)) reject("is not a finite number");
  const std::optional<Dimension> known = known_dimension(reading_->model, result);
  if (dimension && known && known != dimension) {
    const bool radians = dimension == dimensions::angle && result.typing().pi_power == 1;
    reject(fmt::format("is {}, but \"{}\" is {}{}", describe(*dimension), item_->text,
                       describe(*known), radians ? R"(; write radians as "pi/2 * 1 rad")" : ""));
  }
  for (const int index : dimension && !known ? result.named_alone() : std::vector<int>()) {
    Parameter& parameter = reading_->model.parameters[index];
    parameter.dimension = dimension;
    if (const std::string& prefix = parameter.typing.prefix; !prefix.empty()) {
      const std::string objection = prefix_objection(prefix, *dimension);
      if (!objection.empty())
        fail(parameter.where, fmt::format("cannot read {}: {}", parameter.name, objection));
    }
  }
  for (const int index : result.taken_in_radians())
    reading_->in_radians.emplace_back(index, item_->where);
  const bool integer =
      is(Item::Kind::text) ? std::ranges::all_of(item_->text, is_digit) : item_->whole;
  reading_->values.push_back({path_, result, value, dimension ? dimension : known, integer});
  return result;
}

Expression Field::spread(const std::optional<Dimension>& dimension) const {
  Item plain = *item_;
  plain.text = trimmed(plain_symbols(plain.text));
  for (const std::string_view sign : {"±", "+/-", "+-"}) {
    if (plain.text.starts_with(sign)) plain.text.erase(0, sign.size());
  }
  return Field(plain, path_, *reading_).expression(dimension);
}

double Field::number(const std::optional<Dimension>& dimension) const {
  return reading_->start(expression(dimension)).value;
}

double Field::positive(const std::optional<Dimension>& dimension) const {
  const double value = number(dimension);
  if (value <= 0) reject("must be positive");
  return value;
}

Range Field::range(const std::optional<Dimension>& dimension) const {
  const Range range{(*this)["min"].number(dimension), (*this)["max"].number(dimension)};
  if (range.min > range.max) (*this)["min"].reject("is above max");
  return range;
}

}  // namespace loopsynth
