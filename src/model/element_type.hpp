// The contract of an element type: the keys it takes, and how it lowers to netlist primitives.
#pragma once

#include <string_view>

#include "model/netlist.hpp"

namespace loopsynth {

struct KeySpec {
  enum class Sign { positive, not_negative, any };

  std::string_view name;
  Dimension dimension;
  bool required = true;
  Sign sign = Sign::positive;
  std::string_view needs = {};  ///< A key that must come with this one.
  bool matrix = false;          ///< One row and column per pair of nodes.
  /// Set for a table of [x, value] rows, of which an element has at most one.
  std::optional<Dimension> against = {};
};

/// The key of Element::values that holds the x of its table.
inline constexpr std::string_view table_abscissa_key = "table.x";

/// One element in one cell, while it adds its primitives to a netlist.
class Site {
 public:
  Site(Netlist& netlist, const Values& values, int element, int cell);

  [[nodiscard]] const Element& element() const { return element_; }
  [[nodiscard]] const Netlist& netlist() const { return netlist_; }
  [[nodiscard]] int cell() const { return owner_.cell; }
  [[nodiscard]] bool has(std::string_view key) const { return element_.values.contains(key); }
  /// Throws InputError if the value breaks its KeySpec.
  [[nodiscard]] Dual value(std::string_view key, int entry = 0) const;
  [[nodiscard]] Dual value_or(std::string_view key, double fallback) const;
  [[nodiscard]] Dual evaluate(const Expression& expression) const;
  [[nodiscard]] Reference node(int terminal) const;
  /// The entry of Netlist::lumped that belongs to a coupled element; −1 beyond a chain's end.
  [[nodiscard]] Reference partner(int which) const;
  /// How far a tone lags in this cell, in radians.
  [[nodiscard]] Dual lag(const Tone& tone) const;
  [[nodiscard]] double pump_factor() const { return values_.pump; }

  Reference add_node();
  void add(Lumped part);
  void add(Mutual part);
  void add(Line part);
  void add(Tie part);
  void add(Block part);
  void add_margin(Dual margin);

 private:
  /// The tail of an error about a value that differs from cell to cell.
  [[nodiscard]] std::string in_cell(const Expression& expression) const;

  Netlist& netlist_;
  const Values& values_;
  const Element& element_;
  Owner owner_;
};

struct ElementType {
  enum class Wiring {
    two_nodes,   ///< nodes = [from, to]
    windings,    ///< nodes = [p+, p−, s+, s−]
    node_pairs,  ///< All the near ends, then all the far ends.
    data_ports,  ///< One node per port of its data.
    subcircuit,  ///< One node per terminal of its model.
    two_inductors
  };
  enum class Pump { none, depth, voltage, clock };

  std::string_view name;
  Wiring wiring = Wiring::two_nodes;
  bool over_ground = false;  ///< It gives each of its nodes a path to ground.
  Pump pump = Pump::none;
  std::vector<KeySpec> keys;
  void (*lower)(Site&) = nullptr;
  std::string_view unphysical = {};  ///< What a margin that is not positive means.
  bool nonlinear = false;            ///< It has a DeviceLaw.
};

const std::vector<ElementType>& element_types();

inline bool is_port(const Element& element) {
  return element.type != nullptr && element.type->name == "port";
}

inline constexpr std::string_view mismatch_key = "mismatch";

/// Whether some port states the VSWR that it must bear.
inline bool has_mismatch(const Model& model) {
  return std::ranges::any_of(
      model.elements, [](const Element& element) { return element.values.contains(mismatch_key); });
}

inline bool is_switch(const Element& element) {
  return element.type != nullptr && element.type->pump == ElementType::Pump::clock;
}

bool has_loss(const Element& element);

/// Whether it holds a varactor or a junction.
bool is_nonlinear(const Element& element);

/// The nonlinear elements of the whole loop.
inline int count_devices(const Model& model) {
  int devices = 0;
  for (const Element& element : model.elements)
    devices += !is_nonlinear(element) ? 0 : element.hub ? 1 : model.cells;
  return devices;
}

/// Throws InputError, about `what` at that place, unless harmonic balance has a device to solve and
/// no switch.
void require_large_signal(const Model& model, const Location& where, std::string_view what);

inline bool has_switches(const Model& model) {
  return std::ranges::any_of(model.elements, is_switch);
}

}  // namespace loopsynth
