#include "model/units.hpp"

#include <fmt/format.h>

#include <numeric>
#include <optional>
#include <stdexcept>

#include "model/numbers.hpp"
#include "model/text.hpp"

namespace loopsynth {
namespace {

struct NamedDimension {
  Dimension dimension;
  std::string_view symbol;
  std::string_view description;
};

constexpr std::array<NamedDimension, 17> named{{
    {dimensions::none, "", "a pure number"},
    {dimensions::resistance, "Ω", "a resistance"},
    {dimensions::conductance, "S", "a conductance"},
    {dimensions::time, "s", "a time"},
    {dimensions::frequency, "Hz", "a frequency"},
    {dimensions::inductance, "H", "an inductance"},
    {dimensions::capacitance, "F", "a capacitance"},
    {dimensions::voltage, "V", "a voltage"},
    {dimensions::current, "A", "a current"},
    {dimensions::power, "W", "a power"},
    {dimensions::power_level, "dBm", "a level of power"},
    {dimensions::length, "m", "a length"},
    {dimensions::inductance_per_length, "H/m", "an inductance per length"},
    {dimensions::capacitance_per_length, "F/m", "a capacitance per length"},
    {dimensions::temperature, "K", "a temperature"},
    {dimensions::angle, "deg", "an angle"},
    {dimensions::level, "dB", "a level in dB"},
}};

struct Spelling {
  std::string_view text;
  Unit unit;
};

/// Units that take no prefix, in lower case.
constexpr std::array<Spelling, 13> whole_units{{
    {"%", {dimensions::none, -2}},
    {"db", {dimensions::level}},
    {"dbm", {dimensions::power, -3, 1, true}},
    {"dbw", {dimensions::power, 0, 1, true}},
    {"deg", {dimensions::angle}},
    {"degree", {dimensions::angle}},
    {"degrees", {dimensions::angle}},
    {"°", {dimensions::angle}},
    {"rad", {dimensions::angle, 0, 1 / radians_per_degree}},
    {"cm", {dimensions::length, -2}},
    {"mil", {dimensions::length, -6, 25.4}},
    {"kelvin", {dimensions::temperature}},
    {"r", {dimensions::resistance}},
}};

/// Units that take a prefix. Those in lower case that no other unit shares match in any case.
constexpr std::array<Spelling, 13> base_units{{
    {"hz", {dimensions::frequency}},
    {"ohms", {dimensions::resistance}},
    {"ohm", {dimensions::resistance}},
    {"Ω", {dimensions::resistance}},
    {"f", {dimensions::capacitance}},
    {"h", {dimensions::inductance}},
    {"v", {dimensions::voltage}},
    {"a", {dimensions::current}},
    {"w", {dimensions::power}},
    {"S", {dimensions::conductance}},
    {"s", {dimensions::time}},
    {"m", {dimensions::length}},
    {"K", {dimensions::temperature}},
}};

std::optional<int> decade_of(std::string_view prefix) {
  constexpr std::array<std::pair<std::string_view, int>, 11> prefixes{{{"", 0},
                                                                       {"f", -15},
                                                                       {"p", -12},
                                                                       {"n", -9},
                                                                       {"u", -6},
                                                                       {"µ", -6},
                                                                       {"m", -3},
                                                                       {"k", 3},
                                                                       {"meg", 6},
                                                                       {"g", 9},
                                                                       {"t", 12}}};
  if (prefix == "M") return 6;
  for (const auto& [symbol, decade] : prefixes) {
    if (symbol == lower_case(prefix)) return decade;
  }
  return std::nullopt;
}

/// Whether the case of an m or M is more likely a slip than meant.
bool doubtful(std::string_view prefix, std::string_view base, const Dimension& dimension) {
  if (prefix == "m") return dimension == dimensions::frequency;
  if (prefix != "M" || dimension == dimensions::frequency) return false;
  return dimension != dimensions::resistance || base.starts_with("OH");
}

Unit parse_simple_unit(std::string_view spelling) {
  const std::string lower = lower_case(spelling);
  for (const Spelling& whole : whole_units) {
    if (lower == whole.text) return whole.unit;
  }
  for (const Spelling& base : base_units) {
    const bool exact = base.text == "s" || base.text == "m";
    if (!spelling.ends_with(base.text) && (exact || !lower.ends_with(base.text))) continue;
    const std::string_view prefix = spelling.substr(0, spelling.size() - base.text.size());
    const std::optional<int> decade = decade_of(prefix);
    // A lone "f" is more likely SPICE's femto than a farad, and a lone "a" or "w" a parameter.
    if (!decade || spelling == "f" || spelling == "a" || spelling == "w") continue;
    if (doubtful(prefix, spelling.substr(prefix.size()), base.unit.dimension)) {
      throw std::invalid_argument(fmt::format(
          R"("{0}" could mean milli or mega; write "{1}", or a power of ten with "{2}")", spelling,
          base.unit.dimension == dimensions::frequency ? "MHz"
                                                       : "m" + unit_symbol(base.unit.dimension),
          unit_symbol(base.unit.dimension)));
    }
    return {base.unit.dimension, *decade};
  }
  throw std::invalid_argument(fmt::format(
      "\"{}\" is not a unit; write one in full, such as pF, nH, GHz, ohm, deg or dB, or put * "
      "before a parameter",
      spelling));
}

const NamedDimension* find_named(const Dimension& dimension) {
  const auto* found = std::ranges::find(named, dimension, &NamedDimension::dimension);
  return found == named.end() ? nullptr : found;
}

}  // namespace

double dbm_of(double watts) {
  return decibels(std::sqrt(std::max(watts, 0.0) / milliwatt));
}

double watts_of(double dbm) {
  return milliwatt * std::pow(10.0, dbm / 10);
}

Dimension Dimension::times(const Dimension& other, double power) const {
  Dimension result = *this;
  for (int i = 0; i < count(exponents); ++i) result.exponents[i] += power * other.exponents[i];
  return result;
}

double Dimension::power_of(const Dimension& base) const {
  return std::inner_product(exponents.begin(), exponents.end(), base.exponents.begin(), 0.0);
}

Unit parse_unit(std::string_view spelling) {
  const std::size_t slash = spelling.find('/');
  if (slash == std::string_view::npos) return parse_simple_unit(spelling);
  const Unit over = parse_simple_unit(spelling.substr(0, slash));
  const Unit under = parse_simple_unit(spelling.substr(slash + 1));
  if (over.logarithmic) throw std::invalid_argument("a level cannot be per length");
  return {over.dimension.times(under.dimension, -1), over.decade - under.decade,
          over.factor / under.factor};
}

std::optional<int> bare_prefix(std::string_view spelling) {
  return spelling.empty() ? std::nullopt : decade_of(spelling);
}

std::string prefix_objection(std::string_view prefix, const Dimension& dimension) {
  const int decade = bare_prefix(prefix).value_or(0);
  const std::string unit = dimension == dimensions::resistance ? "ohm" : unit_symbol(dimension);
  if (dimension == dimensions::angle || dimension == dimensions::level)
    return fmt::format("{} takes no prefix", describe(dimension));
  // SPICE reads M as milli, and everyone else as mega. Only a frequency cannot be the former.
  const bool frequency = dimension == dimensions::frequency;
  if (prefix == (frequency ? "m" : "M")) {
    return fmt::format(R"("{}" could mean milli or mega; write "{}{}", or "meg" for mega)", prefix,
                       frequency ? "M" : "m", unit);
  }
  const bool reactance =
      dimension == dimensions::capacitance || dimension == dimensions::inductance;
  if ((reactance && decade > 0) ||
      ((frequency || dimension == dimensions::resistance) && decade < -3)) {
    return fmt::format(R"("{}" is an unlikely prefix for {}; write the unit in full)", prefix,
                       describe(dimension));
  }
  return {};
}

std::string describe(const Dimension& dimension) {
  const NamedDimension* found = find_named(dimension);
  return std::string(found != nullptr ? found->description : "a quantity of another dimension");
}

std::string unit_symbol(const Dimension& dimension) {
  const NamedDimension* found = find_named(dimension);
  return std::string(found != nullptr ? found->symbol : "");
}

Prefix prefix_for(double magnitude, std::string_view unit) {
  constexpr std::array<std::string_view, 10> symbols{"f", "p", "n", "µ", "m",
                                                     "",  "k", "M", "G", "T"};
  const bool plain =
      unit.empty() || unit.starts_with("dB") || unit == "deg" || unit == "1/s" || unit == "%";
  if (plain || magnitude == 0 || !std::isfinite(magnitude)) return {};
  const double thousands = std::floor(std::log10(std::abs(magnitude)) / 3 + 1e-9);
  const int index = static_cast<int>(std::clamp(thousands, unit == "Hz" ? 0.0 : -5.0, 4.0));
  return {std::string(symbols[index + 5]), std::pow(1e3, index)};
}

std::string engineering(double value, std::string_view unit, int digits) {
  if (unit == "W" && value > 0) return engineering(dbm_of(value), "dBm", digits);
  const Prefix prefix = prefix_for(value, unit);
  return fmt::format("{:.{}g}{}{}{}", value / prefix.factor, digits, unit.empty() ? "" : " ",
                     prefix.symbol, unit);
}

}  // namespace loopsynth
