// Sorts a netlist into what an engineer would draw: lines of series parts, from which the others
// hang. Wires never cross; nets of one name are joined.
#pragma once

#include "model/element_type.hpp"

namespace loopsynth {

inline constexpr std::string_view ground_net = "0";

/// Two-terminal elements in series.
struct Strand {
  std::vector<const Element*> elements;
  std::vector<std::string> nets;  ///< Before, between and after them.
};

/// One net on a line.
struct Stop {
  std::string net;
  bool leaves = false;  ///< It goes on beyond the line, so an end of the line gets a terminal.
  std::vector<Strand> hanging = {};  ///< To ground, or to a net that is named at their foot.
  std::vector<Strand> onward = {};   ///< In parallel, to the next stop.
};

struct Wiring {
  std::vector<std::vector<Stop>> lines;
  std::vector<const Element*> boxes;  ///< Those with more terminals, or none.
};

inline bool has_windings(const Element& element) {
  return element.type->wiring == ElementType::Wiring::windings;
}

/// The names of an element's nets. Those that are ground by its nature are left out.
std::vector<std::string> nets_of(const Model& model, const Element& element);

/// Of the cell's elements, or the hub's.
Wiring plan_wiring(const Model& model, bool hub);

}  // namespace loopsynth
