// [probes], and the terminals that they name: P[2], P[m=1]@-1, source@(-1,0).
#include <fmt/format.h>

#include <charconv>

#include "io/problem/fields.hpp"
#include "io/problem/problem_reader.hpp"
#include "model/element_type.hpp"
#include "model/text.hpp"

namespace loopsynth {
namespace {

int whole_number(std::string_view text, const Location& where) {
  text = trimmed(text);
  if (text.starts_with('+')) text.remove_prefix(1);
  int value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || value > 1'000'000 ||
      value < -1'000'000) {
    fail(where, fmt::format("\"{}\" must be a whole number", text));
  }
  return value;
}

/// Splits at the commas that are outside brackets.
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

Harmonic read_harmonic(std::string_view text, const Model& model, const Location& where) {
  if (text.starts_with('(') && text.ends_with(')')) text = text.substr(1, text.size() - 2);
  const std::vector<std::string_view> indices = arguments_of(text);
  Harmonic harmonic{};
  if (indices.size() == 1 && whole_number(indices[0], where) == 0) return harmonic;
  if (indices.size() != model.tones.size()) {
    fail(where, fmt::format("a harmonic has one index per tone: {} here, not {}",
                            model.tones.size(), indices.size()));
  }
  for (int tone = 0; tone < count(indices); ++tone) {
    harmonic[tone] = whole_number(indices[tone], where);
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
  const int position =
      whole_number(text.substr(equals == std::string_view::npos ? 0 : equals + 1), where);
  const int least = terminal.address == Terminal::Address::order ? 1 - model.cells : 0;
  if (position < least || position >= model.cells) {
    fail(where, fmt::format("[{}] is outside the loop, whose cells and orders run from 0 to {}",
                            text, model.cells - 1));
  }
  terminal.position = modulo(position, model.cells);
}

Probe read_probe(const Field& field, const Model& model) {
  const std::string text(trimmed(plain_symbols(field.text())));
  const Location& where = field.item().where;
  const std::size_t open = text.find('(');
  const std::string function = lower_case(trimmed(text.substr(0, open)));
  const std::vector<std::string_view> arguments =
      open != std::string::npos && text.ends_with(')')
          ? arguments_of(std::string_view(text).substr(open + 1, text.size() - open - 2))
          : std::vector<std::string_view>();
  if (arguments.size() != 2 || (function != "s" && function != "v" && function != "nf")) {
    field.reject("must read S(out, in), V(node, in) or NF(out, in)");
  }
  const Probe::Kind kind = function == "s"   ? Probe::Kind::scattering
                           : function == "v" ? Probe::Kind::voltage
                                             : Probe::Kind::noise_figure;
  return {field.item().name, where, kind,
          parse_terminal(arguments[0], kind != Probe::Kind::voltage, model, where),
          parse_terminal(arguments[1], true, model, where)};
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

void read_probes(const Field& table, Reading& reading) {
  for (const Field& field : table.entries()) {
    Probe probe{field.item().name};
    reading.findings.attempt([&] { probe = read_probe(field, reading.model); });
    reading.model.probes.push_back(std::move(probe));
  }
}

}  // namespace loopsynth
