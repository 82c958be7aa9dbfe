// Values whose unit is missing or has two readings. They are judged once the whole file is read,
// since a parameter gets its dimension from the key that uses it, and a size is wrong only against
// the rest of the circuit.
#include <fmt/format.h>

#include "io/problem/fields.hpp"
#include "model/element_type.hpp"
#include "model/missing_unit.hpp"
#include "model/quantity.hpp"
#include "model/scales.hpp"

namespace loopsynth {
namespace {

/// The median of positive values, on a logarithmic scale; 0 if there is none.
double logarithmic_median(std::vector<double> values) {
  std::erase_if(values, [](double value) { return !(value > 0); });
  if (values.empty()) return 0;
  std::ranges::sort(values);
  return std::sqrt(values[(values.size() - 1) / 2] * values[values.size() / 2]);
}

/// A search that wants a part gone takes it to the bottom of its range. The parts of such a design
/// then tell nothing about the frequency that it works at.
bool has_vanished_part(const Model& model) {
  constexpr double vanished = 1e-4;  // Of its upper bound.
  return std::ranges::any_of(model.parameters, [](const Parameter& parameter) {
    return parameter.value > 0 &&
           parameter.value < vanished * parameter.range.value_or(Range()).max;
  });
}

/// A lost prefix always makes a frequency, or a part's corner frequency, lower. So the highest of
/// the estimates is the one that the slips have not spoilt.
Surroundings surroundings_of(const Reading& reading, const Netlist* netlist) {
  std::vector<double> all;
  std::vector<double> with_unit;
  for (const ReadValue& read : reading.values) {
    if (read.dimension != dimensions::frequency || read.parameter >= 0) continue;
    all.push_back(read.value);
    if (states_unit(read.expression.typing(), dimensions::frequency))
      with_unit.push_back(read.value);
  }
  Surroundings around{std::max(logarithmic_median(all), logarithmic_median(with_unit))};
  if (around.frequency == 0) around.frequency = 1;
  if (netlist == nullptr) return around;
  const double natural = scales_of(*netlist).natural / two_pi;
  const bool only_parts_are_radio =
      natural >= lowest_radio_frequency && around.frequency < lowest_radio_frequency;
  if (only_parts_are_radio && !has_vanished_part(reading.model)) around.frequency = natural;
  std::vector<double> ports;
  std::vector<double> capacitances;
  for (const Lumped& part : netlist->lumped) {
    if (part.port) ports.push_back(1 / part.value.value);
    if (part.kind == Lumped::Kind::capacitance) capacitances.push_back(part.value.value);
  }
  if (!ports.empty()) around.impedance = logarithmic_median(ports);
  if (!capacitances.empty()) around.least_capacitance = std::ranges::min(capacitances);
  return around;
}

std::optional<Dimension> final_dimension(const Model& model, const ReadValue& read) {
  if (read.dimension || read.parameter < 0) return read.dimension;
  return model.parameters[read.parameter].dimension;
}

/// Whether some prefix would bring `start` to within a decade below `stop`.
bool could_lie_near(double start, double stop) {
  constexpr double most_decades = 10;  // With the prefix giga.
  const double decades = std::log10(stop / start);
  return decades <= most_decades && std::fmod(decades, 3) <= 1;
}

/// Whether a bare frequency is a round number of hertz, as someone writes who works in SI units:
/// 5e3, the 1 at which a range up to 2e9 starts, or the 10 at which a wide sweep does. `next` is
/// the value after it.
bool is_round_hertz(const Model& model, const ReadValue& read, const ReadValue& next) {
  if (final_dimension(model, read) != dimensions::frequency || significant_digits(read.value) != 1)
    return false;
  if (read.value >= 1e3 && !read.integer) return true;
  const bool starts =
      read.path.ends_with(".start") || read.path.ends_with(".min") || read.path.ends_with(".band");
  if (!starts || next.value < lowest_radio_frequency) return false;
  if (!states_unit(next.expression.typing(), dimensions::frequency)) return true;
  return read.path == "sweep.start" && model.sweep &&
         (model.sweep->logarithmic || !could_lie_near(read.value, next.value));
}

TypedValue typed_value(const Model& model, const ReadValue& read, const Dimension& dimension) {
  TypedValue typed{read.value, dimension, read.expression.typing(),
                   !read.expression.parameters().empty(), read.path.ends_with(".tolerance")};
  if (typed.difference && read.parameter >= 0) {
    const Parameter& parameter = model.parameters[read.parameter];
    typed.tolerance_of = std::max(std::abs(parameter.value), parameter.range.value_or(Range()).max);
  }
  return typed;
}

/// "2R" is two ohms, but beside a parameter R it may be a product that has lost its "*". It cannot
/// be where that product would have the wrong dimension.
void check_short_forms(const Model& model, const ReadValue& read, Findings& findings) {
  const std::optional<Dimension> dimension = final_dimension(model, read);
  for (const auto& [digits, letters] : read.expression.short_forms()) {
    const int index = index_of(model.parameters, letters);
    if (index < 0 || index == read.parameter || digits == "1") continue;
    const std::optional<Dimension>& other = model.parameters[index].dimension;
    if (read.expression.steps().size() == 1 && dimension && other && dimension != other) continue;
    findings.error(read.expression.where(),
                   fmt::format(R"({0} holds "{1}{2}", which could be a value or a product; write )"
                               R"(its unit in full, or "{1}*{2}" for {1} times the parameter {2})",
                               read.path, digits, letters));
  }
}

void check_angles(Reading& reading) {
  for (const auto& [index, where] : reading.in_radians) {
    const Parameter& parameter = reading.model.parameters[index];
    const bool always_zero =
        parameter.value == 0 && !parameter.searched() && !parameter.tolerance && !parameter.formula;
    if (parameter.dimension != dimensions::angle || always_zero) continue;
    reading.findings.error(
        where,
        fmt::format(
            R"({} has no unit, so here it is in radians, but elsewhere in degrees; give it "deg" or "rad")",
            parameter.name));
  }
}

}  // namespace

void check_units(Reading& reading, const Netlist* netlist) {
  const Model& model = reading.model;
  const Surroundings around = surroundings_of(reading, netlist);
  const std::vector<ReadValue>& values = reading.values;
  for (int i = 0; i < count(values); ++i) {
    const ReadValue& read = values[i];
    // A time limit is on the wall's clock, and has nothing to do with the circuit's scale.
    if (read.path == "search.time_limit") continue;
    const std::optional<Dimension> dimension = final_dimension(model, read);
    std::optional<std::string> cause = missing_unit_in_terms(read.expression, dimension, around);
    // A parameter that a key names alone has that key's dimension, and is judged where it is given.
    const bool judged_elsewhere = !read.expression.named_alone().empty() && read.parameter < 0;
    if (!cause && dimension && !judged_elsewhere &&
        !is_round_hertz(model, read, values[std::min(i + 1, count(values) - 1)]))
      cause = missing_unit(typed_value(model, read, *dimension), around);
    if (cause) reading.findings.error(read.expression.where(), read.path + " " + *cause);
    check_short_forms(model, read, reading.findings);
  }
  check_angles(reading);
}

}  // namespace loopsynth
