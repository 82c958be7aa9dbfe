#include "model/element_type.hpp"

#include <fmt/format.h>

#include "model/subcircuit.hpp"
#include "model/symmetry.hpp"

namespace loopsynth {

bool has_loss(const Element& element) {
  const auto& values = element.values;
  const std::string_view type = element.type->name;
  return values.contains("esr") || values.contains("q") || values.contains("loss") ||
         element.data || element.subcircuit || type == "resistor" || type == "conductance" ||
         is_port(element) || is_switch(element);
}

bool is_nonlinear(const Element& element) {
  if (!element.subcircuit) return element.type != nullptr && element.type->nonlinear;
  return std::ranges::any_of(element.subcircuit->diodes,
                             [](const Subcircuit::Diode& diode) { return diode.zero_bias > 0; });
}

void require_large_signal(const Model& model, const Location& where, std::string_view what) {
  if (std::ranges::none_of(model.elements, is_nonlinear)) {
    fail(where, fmt::format("{} needs a nonlinear element, but this circuit is linear: it has no "
                            "varactor, junction or diode",
                            what));
  }
  if (has_switches(model)) {
    fail(where,
         fmt::format("{} needs harmonic balance, which cannot follow the edges of a switch", what));
  }
}

Site::Site(Netlist& netlist, const Values& values, int element, int cell)
    : netlist_(netlist),
      values_(values),
      element_(netlist.model->elements[element]),
      owner_{element, cell, !netlist.unrolled && !element_.hub} {
  if (has("temperature")) owner_.temperature = value("temperature").value;
}

std::string Site::in_cell(const Expression& expression) const {
  return expression.uses_cell() ? fmt::format(" in cell {}", owner_.cell) : "";
}

Dual Site::evaluate(const Expression& expression) const {
  const std::vector<std::vector<Dual>>& own = values_.per_cell;
  Dual result = expression.evaluate(own.empty()    ? values_.common
                                    : element_.hub ? own.back()
                                                   : own[owner_.cell],
                                    owner_.cell);
  if (!std::isfinite(result.value))
    fail(expression.where(), "this value is not a finite number" + in_cell(expression));
  return result;
}

Dual Site::value(std::string_view key, int entry) const {
  const Expression& expression = element_.values.find(key)->second[entry];
  Dual result = evaluate(expression);
  if (result.value > 0) return result;
  const KeySpec& spec = element_.type->keys[index_of(element_.type->keys, key)];
  const bool positive = spec.sign == KeySpec::Sign::positive;
  if (positive || (spec.sign != KeySpec::Sign::any && result.value < 0)) {
    fail(expression.where(),
         fmt::format("{}.{} must {}, but is {}{}", element_.name, key,
                     positive ? "be positive" : "not be negative",
                     engineering(result.value, unit_symbol(spec.dimension)), in_cell(expression)));
  }
  return result;
}

Dual Site::value_or(std::string_view key, double fallback) const {
  return has(key) ? value(key) : fallback;
}

Reference Site::node(int terminal) const {
  return netlist_.node_in_cell(element_.nodes[terminal], owner_.cell);
}

Reference Site::partner(int which) const {
  const Reference& other = element_.partners[which];
  return {netlist_.lumped_of(other.index, owner_.cell + other.shift),
          netlist_.copy_of(owner_.cell + other.shift).shift};
}

Dual Site::lag(const Tone& tone) const {
  if (netlist_.copies == 1 && !netlist_.unrolled) return -tone.advance;
  const Dual step = values_(tone.phase, owner_.cell);
  const int cells = netlist_.model->cells;
  const std::optional<int> closing = closing_step(step.value, cells);
  Dual before = (tone.closed && closing ? Dual(360.0 * *closing / cells) : step) * owner_.cell;
  for (int cell = 0; cell < owner_.cell && tone.phase.uses_cell(); ++cell)
    before = before + (values_(tone.phase, cell) - step);
  // A cell's own error in the phase shifts that cell alone; it does not add up around the loop.
  return (before + (evaluate(tone.phase) - step)) * radians_per_degree - tone.advance;
}

Reference Site::add_node() {
  netlist_.nodes.push_back({-1, owner_.cell, owner_.repeated, owner_.element});
  return {count(netlist_.nodes) - 1, 0};
}

void Site::add(Lumped part) {
  part.owner = owner_;
  netlist_.lumped.push_back(std::move(part));
}

void Site::add(Mutual part) {
  part.owner = owner_;
  netlist_.mutuals.push_back(std::move(part));
}

void Site::add(Line part) {
  part.owner = owner_;
  netlist_.lines.push_back(std::move(part));
}

void Site::add(Tie part) {
  part.owner = owner_;
  netlist_.ties.push_back(std::move(part));
}

void Site::add(Block part) {
  part.owner = owner_;
  netlist_.blocks.push_back(std::move(part));
}

void Site::add_margin(Dual margin) {
  netlist_.margins.push_back({std::move(margin), owner_.element});
}

}  // namespace loopsynth
