// The terminals that probes and feeds name: P[2], P[m=1]@-1, source@(-1,0), P@(lo=-1).
#include <fmt/format.h>

#include "io/problem/fields.hpp"
#include "io/problem/problem_reader.hpp"
#include "model/decimal.hpp"
#include "model/element_type.hpp"
#include "model/text.hpp"

namespace loopsynth {
namespace {

int whole_number(std::string_view text, const Location& where) {
  const std::optional<int> value = decimal<int>(text);
  if (!value || *value > 1'000'000 || *value < -1'000'000)
    fail(where, fmt::format("\"{}\" must be a whole number", trimmed(text)));
  return *value;
}

Harmonic read_harmonic(std::string_view text, const Model& model, const Location& where) {
  if (text.starts_with('(') && text.ends_with(')')) text = text.substr(1, text.size() - 2);
  const std::vector<std::string_view> indices = arguments_of(text);
  Harmonic harmonic{};
  const bool by_name = text.find('=') != std::string_view::npos;
  if (!by_name && indices.size() == 1 && whole_number(indices[0], where) == 0) return harmonic;
  if (!by_name && indices.size() != model.tones.size()) {
    fail(where, fmt::format("a harmonic has one index per tone: {} here, not {}",
                            model.tones.size(), indices.size()));
  }
  std::array<bool, limits::tones> given{};
  for (int i = 0; i < count(indices); ++i) {
    const std::size_t equals = indices[i].rfind('=');
    if (by_name && equals == std::string_view::npos)
      fail(where, "name the tone of every index of a harmonic, or of none");
    const std::string_view name = trimmed(indices[i].substr(0, equals));
    const int tone = by_name ? index_of(model.tones, name) : i;
    if (tone < 0) fail(where, no_such("tone", name, names_of(model.tones)));
    if (std::exchange(given[tone], true))
      fail(where, fmt::format("this harmonic names {} twice", name));
    harmonic[tone] = whole_number(indices[i].substr(by_name ? equals + 1 : 0), where);
    if (std::abs(harmonic[tone]) > limits::order)
      fail(where, fmt::format("this harmonic is beyond the limit of order {}", limits::order));
  }
  return harmonic;
}

/// Sets the terminal's index, and returns whether it occurs once rather than in every cell.
bool find_named(std::string_view name, const Model& model, const Location& where,
                Terminal& terminal) {
  std::vector<std::string> names =
      terminal.port ? std::vector<std::string>() : names_of(model.nodes);
  for (const Element& element : model.elements) {
    if (terminal.port && (is_port(element) || element.type == nullptr))
      names.push_back(element.name);
  }
  if (std::ranges::count(names, name) == 0) {
    fail(where, no_such(terminal.port ? "port" : "node", name, names));
  }
  terminal.index = terminal.port ? index_of(model.elements, name) : index_of(model.nodes, name);
  return terminal.port ? model.elements[terminal.index].hub : model.nodes[terminal.index].hub;
}

void read_address(std::string_view text, const Model& model, const Location& where,
                  Terminal& terminal) {
  const std::size_t equals = text.find('=');
  if (equals != std::string_view::npos && lower_case(trimmed(text.substr(0, equals))) != "m") {
    fail(where, "write a cell as [2], or an azimuthal order as [m=1]");
  }
  terminal.address =
      equals == std::string_view::npos ? Terminal::Address::cell : Terminal::Address::order;
  Range cells{0, model.cells - 1.0};
  if (!terminal.port)
    cells = {1.0 * model.nodes[terminal.index].first, 1.0 * model.nodes[terminal.index].last};
  if (model.chain && terminal.address == Terminal::Address::cell) {
    terminal.position = cell_number(text, cells, where);
    return;
  }
  if (cells.min > 0 || cells.max < model.cells - 1)
    fail(where, "not every cell has this node, so it has no azimuthal orders");
  const int position =
      whole_number(text.substr(equals == std::string_view::npos ? 0 : equals + 1), where);
  const int least = terminal.address == Terminal::Address::order ? 1 - model.cells : 0;
  if (position < least || position >= model.cells) {
    fail(where, fmt::format("[{}] is outside the loop, whose cells and orders run from 0 to {}",
                            text, model.cells - 1));
  }
  terminal.position = modulo(position, model.cells);
}

}  // namespace

Terminal parse_terminal(std::string_view text, bool port, const Model& model,
                        const Location& where) {
  Terminal terminal;
  terminal.port = port;
  if (const std::size_t at = text.rfind('@'); at != std::string_view::npos) {
    terminal.harmonic = read_harmonic(trimmed(text.substr(at + 1)), model, where);
    text = text.substr(0, at);
  }
  text = trimmed(text);
  const std::size_t open = text.ends_with(']') ? text.rfind('[') : std::string_view::npos;
  const std::string_view name = trimmed(text.substr(0, open));
  const bool hub = find_named(name, model, where, terminal);
  if (hub && open != std::string_view::npos)
    fail(where, fmt::format("{} occurs once, so it takes no [ ]", name));
  if (hub) return terminal;
  if (open == std::string_view::npos && model.cells > 1) {
    fail(where, fmt::format("{0} occurs in every cell; write {0}[0] for one cell, or {0}[m=0] for "
                            "an azimuthal order",
                            name));
  }
  read_address(open == std::string_view::npos ? "0" : text.substr(open + 1, text.size() - open - 2),
               model, where, terminal);
  return terminal;
}

std::vector<std::string_view> arguments_of(std::string_view text) {
  std::vector<std::string_view> parts;
  int depth = 0;
  std::size_t start = 0;
  for (std::size_t i = 0; i <= text.size(); ++i) {
    const char c = i < text.size() ? text[i] : ',';
    depth += c == '(' || c == '[' ? 1 : c == ')' || c == ']' ? -1 : 0;
    if (c != ',' || (depth != 0 && i < text.size())) continue;
    parts.push_back(trimmed(text.substr(start, i - start)));
    start = i + 1;
  }
  return parts;
}

int cell_number(std::string_view text, const Range& cells, const Location& where) {
  const int cell = whole_number(text, where);
  if (cell < cells.min || cell > cells.max) {
    fail(where,
         fmt::format("there is no [{}]: these run from [{}] to [{}]", cell, cells.min, cells.max));
  }
  return cell;
}

}  // namespace loopsynth
