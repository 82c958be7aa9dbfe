// A circuit's elements with their values in words: for the parts list, and for the schematic.
#pragma once

#include "io/digest.hpp"

namespace loopsynth {

struct ListedPart {
  std::string name;
  std::string type;
  std::string place;  ///< "cell", "hub", or "cell 2" where the cells differ.
  int quantity = 1;
  std::string nodes = {};
  std::optional<double> value = {};  ///< That of its first key, in SI units.
  std::string unit = {};
  std::string tolerance = {};
  std::string series = {};
  std::string tones = {};
  std::string details = {};  ///< Its other keys.
  /// The same in a few short lines, without `at` for a Q and without `temperature`.
  std::vector<std::string> brief = {};

  bool operator==(const ListedPart&) const = default;
};

/// With as many digits as a part is built to.
std::string part_figure(double value, const std::string& unit);

/// "a+1" in a cell, and "a[2]" in the hub.
std::string node_name(const Model& model, const Reference& node, bool hub);

ListedPart list_part(const Model& model, const Values& values, const Element& element, int cell);

/// One row for each element, or for each of its cells if those differ.
std::vector<ListedPart> list_parts(const Model& model, const Values& values);

/// Cells that differ take one row, with the first and the last value.
TextTable parts_table(const Model& model, const Values& values);

}  // namespace loopsynth
