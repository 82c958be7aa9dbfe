// Typed access to the tables of a problem file, with errors that point at the offending value.
#pragma once

#include "io/document.hpp"
#include "model/netlist.hpp"

namespace loopsynth {

/// A value as the file gives it, kept for check_units().
struct ReadValue {
  std::string path;
  Expression expression;
  double value = 0;
  std::optional<Dimension> dimension;  ///< Its key's or its own.
  bool integer = false;                ///< It is written with digits alone.
  int parameter = -1;                  ///< That of which it is the value, a bound or the tolerance.
};

/// The state that the readers of a file's tables share.
struct Reading {
  Model model;
  Findings findings;
  SymbolLookup lookup;
  Values start;  ///< The file's own parameter values, once [parameters] is read.
  /// Each parameter that had no unit where it stood in an angle, and that place.
  std::vector<std::pair<int, Location>> in_radians;
  std::vector<ReadValue> values;
};

/// A value, or a table of values, under its dotted name. Accessors throw InputError.
class Field {
 public:
  Field(const Item& item, std::string path, Reading& reading)
      : item_(&item), path_(std::move(path)), reading_(&reading) {}

  [[nodiscard]] const Item& item() const { return *item_; }
  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] bool is(Item::Kind kind) const { return item_->kind == kind; }
  [[noreturn]] void reject(const std::string& cause) const;

  /// Requires a table, and records an error for each key that is not in `known`.
  void allow(const std::vector<std::string>& known) const;
  [[nodiscard]] bool has(std::string_view key) const { return item_->find(key) != nullptr; }
  [[nodiscard]] Field operator[](std::string_view key) const;
  [[nodiscard]] std::optional<Field> optional(std::string_view key) const;
  /// The entries of a table, each under its own key alone.
  [[nodiscard]] std::vector<Field> entries() const;
  [[nodiscard]] std::vector<Field> list() const;
  /// A list, or a single value as a list of one.
  [[nodiscard]] std::vector<Field> one_or_more() const;

  [[nodiscard]] std::string text() const;
  [[nodiscard]] bool flag() const;
  [[nodiscard]] int integer(int least, int most) const;
  /// One of `choices`, in any case.
  [[nodiscard]] std::string choice(const std::vector<std::string>& choices) const;
  /// The index of the name among `names`, which are of `what`.
  [[nodiscard]] int index_in(const std::vector<std::string>& names, std::string_view what) const;
  [[nodiscard]] Expression expression(const std::optional<Dimension>& dimension) const;
  /// The same where it may depend on `cell`.
  [[nodiscard]] Expression per_cell(const std::optional<Dimension>& dimension) const;
  /// The same for a tolerance, which may start with ±.
  [[nodiscard]] Expression spread(const std::optional<Dimension>& dimension) const;
  /// The expression at the file's own parameter values.
  [[nodiscard]] double number(const std::optional<Dimension>& dimension) const;
  [[nodiscard]] double positive(const std::optional<Dimension>& dimension) const;
  /// `min` and `max` of a table.
  [[nodiscard]] Range range(const std::optional<Dimension>& dimension) const;

 private:
  const Item* item_;
  std::string path_;
  Reading* reading_;
};

/// The dimension that an expression states, or that its sole parameter was found to have.
std::optional<Dimension> known_dimension(const Model& model, const Expression& expression);

/// Whether the file gives the parameter of that key a value in each cell.
bool has_each_cell(const Item& root, std::string_view key);

/// The loop's cells, before it is read; 1 if that will fail.
int stated_cells(const Item& root);

/// Splits at the commas that are outside brackets.
std::vector<std::string_view> arguments_of(std::string_view text);

/// What stands between the brackets of "a[2]". Throws InputError unless it is among `cells`.
int cell_number(std::string_view text, const Range& cells, const Location& where);

void read_parameters(const Field& root, Reading& reading);
void read_tones(const Field& table, Reading& reading);
void read_elements(const Field& root, Reading& reading);
/// For the tones that have a power, once the elements are read.
void read_pump_ports(const Field& table, Reading& reading);
/// A node that the elements have, as the hub or as a cell names it; absent if that one cannot.
std::optional<Reference> existing_node(const Field& field, bool hub, Reading& reading);
void read_networks(const Field& table, Reading& reading);
/// Whether an expression can hold it.
bool is_name(const std::string& name);
/// Checks the keys of a table that make a parameter searched, and give it a tolerance.
void read_freedom(const Field& field, const Values& start, int cells, Parameter& parameter);
/// For an element whose nodes are read.
void read_measured_part(const Field& field, Element& element, Reading& reading);
void read_vendor_part(const Field& field, Element& element);
/// Its `data`, which is where the text of its `file` has been put.
Field text_of_part(const Field& field);
void read_probes(const Field& table, Reading& reading);
void read_goals(const Field& table, Reading& reading);
void read_settings(const Field& root, Reading& reading);

/// Nodes that float or dangle, as the file names them.
void check_nodes(const Model& model, Findings& findings);

/// Throws InputError for one that floats in some cells alone, as at a chain's end, or that a
/// vendor's model leaves floating.
void check_every_cell(const Netlist& netlist);

/// Bare numbers that have evidently lost their unit, and values with two readings. `netlist` is
/// null if the circuit cannot be built.
void check_units(Reading& reading, const Netlist* netlist);

/// Checks that span several tables. Those on the circuit need its elements to have read well.
void check_whole(Reading& reading, bool elements_sound);

}  // namespace loopsynth
