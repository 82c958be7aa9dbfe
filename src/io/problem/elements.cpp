// [loop], [cell] and [hub]
#include <fmt/format.h>

#include <charconv>

#include "io/problem/fields.hpp"
#include "model/element_type.hpp"
#include "model/text.hpp"

namespace loopsynth {
namespace {

using Wiring = ElementType::Wiring;
using Pump = ElementType::Pump;

std::string name_in(const Field& field) {
  const Item& item = field.item();
  if (field.is(Item::Kind::number) && item.whole) return fmt::format("{:.0f}", item.number);
  std::string name(trimmed(plain_symbols(field.text())));
  if (name.empty()) field.reject("holds an empty name");
  return name;
}

bool is_ground(const std::string& name) {
  return name == "0" || lower_case(name) == "gnd" || lower_case(name) == "ground";
}

/// Splits "a+1" or "a-1" into its name and its shift.
std::pair<std::string, int> split_shift(const std::string& text, const Model& model) {
  const std::size_t sign = text.find_last_of("+-");
  if (sign == std::string::npos || sign == 0) return {text, 0};
  const std::string_view digits = trimmed(std::string_view(text).substr(sign + 1));
  int shift = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), shift);
  if (error != std::errc() || end != digits.data() + digits.size()) return {text, 0};
  // A shift beyond one turn of the loop means nothing more than its remainder.
  if (shift > model.cells) shift = model.chain ? model.cells + 1 : shift % model.cells;
  return {std::string(trimmed(text.substr(0, sign))), text[sign] == '+' ? shift : -shift};
}

class ElementReader {
 public:
  explicit ElementReader(Reading& reading) : reading_(reading), model_(reading.model) {}

  void read_loop(const Field& loop) {
    loop.allow({"cells", "shared", "shape"});
    reading_.findings.attempt([&] {
      model_.chain = loop.has("shape") && loop["shape"].choice({"ring", "chain"}) == "chain";
    });
    for (Tone& tone : model_.tones) tone.closed = tone.closed && !model_.chain;
    reading_.findings.attempt([&] { model_.cells = loop["cells"].integer(1, limits::cells); });
    if (!loop.has("shared")) return;
    for (const Field& field : loop["shared"].one_or_more()) {
      const std::string name = name_in(field);
      if (is_ground(name) || index_of(model_.nodes, name) >= 0) continue;
      model_.nodes.push_back({name, true, field.item().where});
    }
  }

  void read_table(const Field& table, bool hub) {
    const std::vector<Field> fields = table.entries();
    const int first = count(model_.elements);
    for (const Field& field : fields) {
      if (index_of(model_.elements, field.item().name) >= 0) {
        reading_.findings.error(
            field.item().key,
            fmt::format("{} names an element of both the cell and the hub", field.path()));
      }
      Element& element =
          model_.elements.emplace_back(Element{field.item().name, field.item().key, nullptr, hub});
      reading_.findings.attempt([&] { read_element(field, element); });
    }
    for (int i = 0; i < count(fields); ++i) {
      Element& element = model_.elements[first + i];
      if (element.type == nullptr || element.type->wiring != Wiring::two_inductors) continue;
      reading_.findings.attempt([&] { read_partners(fields[i]["inductors"], element); });
    }
  }

  std::optional<Reference> existing_node(const Field& field, bool hub) {
    if (const std::optional<Reference> fed = node_of_one_cell(field))
      return hub ? fed : std::nullopt;
    const std::string name = split_shift(name_in(field), model_).first;
    const int index = index_of(model_.nodes, name);
    if (index < 0 && !is_ground(name))
      fail(field.item().where, no_such("node", name, names_of(model_.nodes)));
    if (hub && index >= 0 && !model_.nodes[index].hub) return std::nullopt;
    // A network that is empty must not lengthen a chain.
    const std::vector<NodeInfo> nodes = model_.nodes;
    const Reference node = read_node(field, hub);
    model_.nodes = nodes;
    return node;
  }

 private:
  /// "a[2]", if a is a node of the cell.
  [[nodiscard]] std::optional<Reference> node_of_one_cell(const Field& field) const {
    const std::string text = name_in(field);
    const std::size_t open = text.rfind('[');
    if (!text.ends_with(']') || open == std::string::npos || index_of(model_.nodes, text) >= 0)
      return std::nullopt;
    const int index = index_of(model_.nodes, trimmed(std::string_view(text).substr(0, open)));
    if (index < 0 || model_.nodes[index].hub) return std::nullopt;
    const NodeInfo& node = model_.nodes[index];
    return Reference{index,
                     cell_number(std::string_view(text).substr(open + 1, text.size() - open - 2),
                                 {1.0 * node.first, 1.0 * node.last}, field.item().where)};
  }

  Reference read_node(const Field& field, bool hub) {
    if (const std::optional<Reference> fed = hub ? node_of_one_cell(field) : std::nullopt)
      return *fed;
    const auto [name, shift] = split_shift(name_in(field), model_);
    if (is_ground(name)) return {};
    if (std::abs(shift) > model_.cells) field.reject("reaches further than the chain is long");
    int index = index_of(model_.nodes, name);
    const int first = model_.chain ? shift : 0;
    if (index < 0) {
      index = count(model_.nodes);
      model_.nodes.push_back({name, hub, field.item().where, first, first});
    }
    NodeInfo& node = model_.nodes[index];
    if (hub && !node.hub) {
      fail(field.item().where,
           fmt::format(R"(node "{0}" belongs to the cell; write "{0}[0]" for that of one cell, or )"
                       "list it in [loop] shared",
                       name));
    }
    if (!node.hub) {
      node.first = std::min(node.first, first);
      node.last = std::max(node.last, first + model_.cells - 1);
    }
    if (model_.nodes[index].hub && shift != 0) {
      fail(field.item().where,
           fmt::format("node \"{}\" is the same for all cells, so it takes no shift", name));
    }
    return {index, shift};
  }

  void read_nodes(const Field& field, Element& element) {
    for (const Field& node : field.list()) element.nodes.push_back(read_node(node, element.hub));
    const int size = count(element.nodes);
    const Wiring wiring = element.type->wiring;
    constexpr int most_conductors = 16;
    if (wiring == Wiring::two_nodes && size != 2) field.reject("must hold two nodes, [from, to]");
    if (wiring == Wiring::windings && size != 4)
      field.reject("must hold four nodes, [p+, p-, s+, s-]");
    if (wiring == Wiring::windings &&
        (element.nodes[0] == element.nodes[1] || element.nodes[2] == element.nodes[3]))
      field.reject("connects a winding's two ends to one node");
    if (wiring == Wiring::node_pairs &&
        (size == 0 || size % 2 != 0 || size > 2 * most_conductors)) {
      field.reject(fmt::format(
          "must hold the near end of each conductor, then the far ends, for at most {} conductors",
          most_conductors));
    }
    if (wiring == Wiring::two_nodes && element.nodes[0] == element.nodes[1] &&
        !element.type->over_ground) {
      field.reject("connects a node to itself");
    }
  }

  void read_partners(const Field& field, Element& element) {
    std::vector<std::string> inductors;
    for (const Element& other : model_.elements) {
      if (other.hub == element.hub && other.type != nullptr && other.type->name == "inductor")
        inductors.push_back(other.name);
    }
    for (const Field& entry : field.list()) {
      auto [name, shift] = split_shift(name_in(entry), model_);
      if (std::ranges::count(inductors, name_in(entry)) > 0)
        std::tie(name, shift) = std::pair(name_in(entry), 0);
      if (std::ranges::count(inductors, name) == 0 || (element.hub && shift != 0)) {
        fail(entry.item().where, fmt::format("there is no inductor \"{}\" in this table{}",
                                             name_in(entry), suggestion(name, inductors)));
      }
      element.partners.push_back({index_of(model_.elements, name), shift});
    }
    const std::vector<Reference>& pair = element.partners;
    if (pair.size() != 2 ||
        (pair[0].index == pair[1].index &&
         (model_.chain ? pair[0].shift == pair[1].shift
                       : (pair[0].shift - pair[1].shift) % model_.cells == 0))) {
      field.reject("must name two different inductors");
    }
  }

  /// The hub occurs once, so its values cannot depend on the cell.
  static Expression value_in(const Field& field, const Dimension& dimension,
                             const Element& element) {
    return element.hub ? field.expression(dimension) : field.per_cell(dimension);
  }

  /// Where a tone is a table, each of the element's tones gets a phase and a scale.
  static void read_tone_tables(const std::vector<Field>& entries, Element& element) {
    if (std::ranges::none_of(entries,
                             [](const Field& entry) { return entry.is(Item::Kind::table); }))
      return;
    for (const Field& entry : entries) {
      if (entry.is(Item::Kind::table)) entry.allow({"tone", "phase", "scale"});
      element.values[std::string(tone_phase_key)].push_back(
          entry.has("phase") ? value_in(entry["phase"], dimensions::angle, element)
                             : Expression(0));
      element.values[std::string(tone_scale_key)].push_back(
          entry.has("scale") ? value_in(entry["scale"], dimensions::none, element) : Expression(1));
    }
  }

  void read_pump(const Field& field, Element& element) {
    if (is_switch(element)) {
      element.tones = {field["tone"].index_in(names_of(model_.tones), "tone")};
      return;
    }
    element.product =
        field.has("combine") && field["combine"].choice({"sum", "product"}) == "product";
    if (!field.has("tones")) return;
    const bool by_depth = element.type->pump == Pump::depth;
    read_tone_tables(field["tones"].one_or_more(), element);
    for (const Field& entry : field["tones"].one_or_more()) {
      const int index = (entry.is(Item::Kind::table) ? entry["tone"] : entry)
                            .index_in(names_of(model_.tones), "tone");
      const Tone& tone = model_.tones[index];
      if (std::ranges::count(element.tones, index) > 0)
        entry.reject(fmt::format("lists {} twice", tone.name));
      if (tone.power) {
        entry.reject(fmt::format(
            "lists {}, which enters at a port and so reaches every varactor and junction by itself",
            tone.name));
      }
      if (!(by_depth ? tone.depth : tone.voltage)) {
        entry.reject(
            fmt::format("lists {}, which has no {}", tone.name, by_depth ? "depth" : "voltage"));
      }
      element.tones.push_back(index);
    }
  }

  static void read_rows(const Field& table, const KeySpec& key, Element& element) {
    const std::vector<Field> rows = table.list();
    for (const Field& row : rows) {
      const std::vector<Field> pair = row.list();
      if (pair.size() != 2 || rows.size() < 2) break;
      element.values[std::string(table_abscissa_key)].push_back(
          value_in(pair[0], key.against.value_or(dimensions::none), element));
      element.values[std::string(key.name)].push_back(value_in(pair[1], key.dimension, element));
    }
    if (rows.empty() || element.values[std::string(key.name)].size() != rows.size()) {
      table.reject(fmt::format("must list two rows or more, each with {} and {}",
                               describe(key.against.value_or(dimensions::none)),
                               describe(key.dimension)));
    }
  }

  static void read_key(const Field& field, const KeySpec& key, Element& element) {
    if (!key.required && !field.has(key.name)) return;
    const Field value = field[key.name];
    if (!key.needs.empty() && !field.has(key.needs))
      value.reject(fmt::format("needs {} beside it", key.needs));
    std::vector<Expression>& entries = element.values[std::string(key.name)];
    if (key.against) return read_rows(value, key, element);
    if (!key.matrix) return entries.push_back(value_in(value, key.dimension, element));
    const std::size_t size = element.nodes.size() / 2;
    for (const Field& row : value.list()) {
      if (value.list().size() != size || row.list().size() != size) break;
      for (const Field& entry : row.list())
        entries.push_back(value_in(entry, key.dimension, element));
    }
    if (entries.size() != size * size)
      value.reject(fmt::format("must be a {0} by {0} matrix, as a list of rows", size));
  }

  void read_element(const Field& field, Element& element) {
    const std::vector<ElementType>& types = element_types();
    const ElementType& type = types[index_of(types, field["type"].choice(names_of(types)))];
    element.type = &type;
    std::vector<std::string> known = names_of(type.keys);
    known.insert(known.end(),
                 {"type", type.wiring == Wiring::two_inductors ? "inductors" : "nodes"});
    if (type.pump != Pump::none) known.emplace_back(is_switch(element) ? "tone" : "tones");
    if (type.pump == Pump::depth) known.emplace_back("combine");
    if (type.wiring == Wiring::data_ports)
      known.insert(known.end(), {"file", "data", "extrapolate", "passive", "cyclic"});
    if (type.wiring == Wiring::subcircuit) known.insert(known.end(), {"file", "data", "name"});
    field.allow(known);
    Findings& findings = reading_.findings;
    if (type.wiring != Wiring::two_inductors)
      findings.attempt([&] { read_nodes(field["nodes"], element); });
    if (type.pump != Pump::none) findings.attempt([&] { read_pump(field, element); });
    if (type.wiring == Wiring::data_ports)
      findings.attempt([&] { read_measured_part(field, element, reading_); });
    if (type.wiring == Wiring::subcircuit)
      findings.attempt([&] { read_vendor_part(field, element); });
    for (const KeySpec& key : type.keys) findings.attempt([&] { read_key(field, key, element); });
  }

  Reading& reading_;
  Model& model_;
};

/// The file's `temperature` goes to each port and loss that states none.
void spread_temperature(const Field& field, Reading& reading) {
  const Expression temperature = field.expression(dimensions::temperature);
  if (reading.start(temperature).value < 0) field.reject("must not be negative");
  for (Element& element : reading.model.elements) {
    if (element.type != nullptr && has_loss(element))
      element.values.try_emplace("temperature", std::vector{temperature});
  }
}

}  // namespace

std::optional<Reference> existing_node(const Field& field, bool hub, Reading& reading) {
  return ElementReader(reading).existing_node(field, hub);
}

void read_elements(const Field& root, Reading& reading) {
  ElementReader reader(reading);
  if (root.has("loop")) reading.findings.attempt([&] { reader.read_loop(root["loop"]); });
  reading.findings.attempt([&] {
    if (root["cell"].entries().empty()) root["cell"].reject("holds no elements");
    reader.read_table(root["cell"], false);
  });
  if (root.has("hub")) reading.findings.attempt([&] { reader.read_table(root["hub"], true); });
  if (root.has("temperature"))
    reading.findings.attempt([&] { spread_temperature(root["temperature"], reading); });
}

}  // namespace loopsynth
