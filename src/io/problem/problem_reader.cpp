#include "io/problem/problem_reader.hpp"

#include <fmt/core.h>

#include "io/problem/fields.hpp"

namespace loopsynth {
namespace {

/// The shortest text with a unit that reads back as the very same number.
Item readable(double value, const Parameter& parameter) {
  const std::string unit = parameter.unit() == "Ω" ? "ohm" : parameter.unit();
  for (int digits = 1; digits <= 17 && !unit.empty(); ++digits) {
    std::string text = engineering(value, unit, digits);
    const bool plain = text.find("e+") == std::string::npos;
    if (plain && Expression::parse(text, {}, {}).evaluate({}).value == value)
      return Item::of(std::move(text));
  }
  return unit.empty() ? Item::of(value) : Item::of(fmt::format("{} {}", value, unit));
}

}  // namespace

Model read_model(const Item& root) {
  Reading reading;
  reading.model.where = root.where;
  const Field file(root, "", reading);
  Findings& findings = reading.findings;
  const Item nothing;
  const auto table = [&](const char* name) {
    return file.optional(name).value_or(Field(nothing, name, reading));
  };
  if (!findings.attempt([&] { read_parameters(table("parameters"), reading); }))
    findings.throw_errors();
  findings.attempt([&] { read_tones(table("tones"), reading); });
  read_elements(file, reading);
  const bool elements_sound = findings.clean();
  file.allow({"format", "extends", "title", "parameters", "loop", "tones", "cell", "hub", "probes",
              "goals", "sweep", "solver", "search", "retune", "fit"});
  if (file.has("title")) findings.attempt([&] { reading.model.title = file["title"].text(); });
  findings.attempt([&] { read_probes(table("probes"), reading); });
  findings.attempt([&] { read_goals(table("goals"), reading); });
  read_settings(file, reading);
  check_whole(reading, elements_sound);
  findings.throw_errors();
  reading.model.warnings = findings.warnings();
  return std::move(reading.model);
}

void fix_parameter(Item& root, const std::string& name, Item value) {
  Item& parameters = root.table("parameters");
  Item* parameter = parameters.find(name);
  if (parameter == nullptr) {
    fail(value.where, no_such("parameter", name, names_of(parameters.children)));
  }
  if (parameter->find("tolerance") == nullptr) {
    parameters.set(name, std::move(value));
    return;
  }
  for (const char* key : {"min", "max", "choices"}) parameter->erase(key);
  parameter->set("value", std::move(value));
}

void require_design_of(const Model& model, const Design& design) {
  const bool unjudged = design.status == Status::interrupted && design.harmonics.order.empty();
  if (names_of(design.parameters) != names_of(model.parameters) ||
      (design.harmonics.order.size() != model.tones.size() && !unjudged)) {
    throw InputError("this design belongs to another problem: its parameters or tones differ");
  }
}

Item with_design(Item root, const Model& model, const Design& design) {
  require_design_of(model, design);
  Values values;
  for (const NamedValue& parameter : design.parameters) values.common.emplace_back(parameter.value);
  for (int i = 0; i < count(model.parameters); ++i) {
    const Parameter& parameter = model.parameters[i];
    const double value = design.parameters[i].value;
    Item& item = *root.table("parameters").find(parameter.name);
    if (item.kind != Item::Kind::table) {
      if (!parameter.formula && value != parameter.value)
        root.table("parameters").set(parameter.name, readable(value, parameter));
      continue;
    }
    // A follower with a tolerance may have been fitted or stepped, and so have left its formula.
    if (parameter.formula && (!parameter.tolerance || values(*parameter.formula).value == value))
      continue;
    item.set("value", readable(value, parameter));
    if (parameter.range) {
      // Bounds that were expressions must not move with the design, nor shut it out.
      item.set("min", readable(std::min(parameter.range->min, value), parameter));
      item.set("max", readable(std::max(parameter.range->max, value), parameter));
    } else if (std::ranges::count(parameter.choices, value) == 0) {
      for (const char* key : {"min", "max", "choices"}) item.erase(key);
    }
  }
  Item order{Item::Kind::list};
  for (const int own : design.harmonics.order) order.children.push_back(Item::of(own));
  if (order.children.empty()) return root;
  root.table("solver").set("order", std::move(order));
  if (design.harmonics.diamond) root.table("solver").set("truncation", Item::of("diamond"));
  return root;
}

}  // namespace loopsynth
