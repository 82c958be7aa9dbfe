// [probes]. A formula may name others in any order, so each is read when first needed.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "io/problem/fields.hpp"
#include "io/problem/problem_reader.hpp"
#include "model/element_type.hpp"
#include "model/probe_level.hpp"
#include "model/text.hpp"

namespace loopsynth {
namespace {

struct ProbeFunction {
  std::string_view name;
  Probe::Kind kind;
  std::string_view form;
  int arguments = 2;
  Dimension dimension = dimensions::none;
  ProbeDegree degree = {};
};

constexpr std::array<ProbeFunction, 11> probe_functions{{
    {"s", Probe::Kind::scattering, "S(out, in)"},
    {"v", Probe::Kind::voltage, "V(node, in)"},
    {"nf", Probe::Kind::noise_figure, "NF(out, in)"},
    {"z", Probe::Kind::impedance, "Z(port)", 1, dimensions::resistance},
    {"gd", Probe::Kind::group_delay, "GD(out, in)", 2, dimensions::time},
    {"spur", Probe::Kind::spur, "SPUR(in)", 1},
    {"absorbed", Probe::Kind::absorbed, "ABSORBED(element, in)"},
    {"radiated", Probe::Kind::radiated, "RADIATED(element, in)"},
    {"p1db", Probe::Kind::compression, "P1DB(out, in)", 2, dimensions::power_level},
    {"iip3", Probe::Kind::intercept, "IIP3(out, in) or IIP3(out, in, spacing)", 2,
     dimensions::power_level},
    {"qe", Probe::Kind::quantum_efficiency, "QE(out, in)", 2, dimensions::none, {0, 1}},
}};

std::string probe_forms() {
  std::vector<std::string_view> forms;
  forms.reserve(probe_functions.size());
  for (const ProbeFunction& function : probe_functions) forms.push_back(function.form);
  return fmt::format("{}, or a formula of probes", fmt::join(forms, ", "));
}

/// "R" is the element in all cells together, and "R[2]" in one.
void read_absorber(std::string_view text, const Model& model, Probe& probe) {
  const std::size_t open = text.ends_with(']') && index_of(model.elements, text) < 0
                               ? text.rfind('[')
                               : std::string_view::npos;
  const std::string_view name = trimmed(text.substr(0, open));
  probe.element = index_of(model.elements, name);
  if (probe.element < 0) fail(probe.where, no_such("element", name, names_of(model.elements)));
  const Element& element = model.elements[probe.element];
  if (element.type != nullptr && !has_loss(element))
    fail(probe.where, fmt::format("{} has no loss, and so absorbs nothing", name));
  if (probe.kind == Probe::Kind::radiated && element.type != nullptr &&
      (element.type->name != "touchstone" || open != std::string_view::npos))
    fail(probe.where, "RADIATED takes the name of a touchstone element, and counts all its copies");
  probe.out = probe.in;
  if (open == std::string_view::npos) return;
  if (element.hub) fail(probe.where, fmt::format("{} occurs once, so it takes no [ ]", name));
  probe.cell = cell_number(text.substr(open + 1, text.size() - open - 2), {0, model.cells - 1.0},
                           probe.where);
  if (!is_port(element)) return;
  probe.out = {true, probe.element, Terminal::Address::cell, *probe.cell, probe.in.harmonic};
}

class ProbeReader {
 public:
  ProbeReader(std::vector<Field> fields, Reading& reading)
      : fields_(std::move(fields)),
        reading_(reading),
        model_(reading.model),
        probes_(fields_.size()) {
    for (const Field& field : fields_) names_.push_back(field.item().name);
  }

  /// One that fails to read stands as a plain probe, so that the rest of the file is still checked.
  std::shared_ptr<const Probe> probe(int index) {
    if (probes_[index]) return probes_[index];
    Probe own{names_[index], fields_[index].item().where};
    chain_.push_back(own.name);
    reading_.findings.attempt([&] { own = read(fields_[index], own); });
    chain_.pop_back();
    return probes_[index] = std::make_shared<const Probe>(std::move(own));
  }

 private:
  [[nodiscard]] Expression read_spacing(std::string_view text, const Probe& probe) const {
    const Item item = Item::of(std::string(trimmed(text)), probe.where);
    const Field field(item, "the spacing of " + probe.name, reading_);
    Expression spacing = field.expression(dimensions::frequency);
    if (reading_.start(spacing).value <= 0) field.reject("must be positive");
    return spacing;
  }

  /// Absent unless the text is one call of a probe's function.
  [[nodiscard]] std::optional<Probe> read_call(std::string_view text, Probe probe) const {
    const std::size_t open = text.find('(');
    const int index = index_of(probe_functions, lower_case(trimmed(text.substr(0, open))));
    if (index < 0 || open == std::string_view::npos ||
        closing_bracket(text, open) + 1 != text.size())
      return std::nullopt;
    const ProbeFunction& function = probe_functions[index];
    std::vector<std::string_view> arguments =
        arguments_of(text.substr(open + 1, text.size() - open - 2));
    if (function.kind == Probe::Kind::intercept && count(arguments) == function.arguments + 1) {
      probe.spacing = read_spacing(arguments.back(), probe);
      arguments.pop_back();
    }
    if (count(arguments) != function.arguments)
      fail(probe.where, fmt::format("{} must read {}", probe.name, function.form));
    probe.kind = function.kind;
    probe.dimension = function.dimension;
    probe.degree = function.degree;
    const bool of_element =
        probe.kind == Probe::Kind::absorbed || probe.kind == Probe::Kind::radiated;
    if (!of_element) {
      probe.out = parse_terminal(arguments.front(), probe.kind != Probe::Kind::voltage, model_,
                                 probe.where);
    }
    probe.in = parse_terminal(arguments.back(), true, model_, probe.where);
    if (of_element) read_absorber(arguments.front(), model_, probe);
    if (probe.kind == Probe::Kind::spur && model_.tones.empty()) {
      fail(probe.where,
           fmt::format("{} looks for spurs, but the circuit has no tones", probe.name));
    }
    return probe;
  }

  /// Null if the name is no probe's.
  std::shared_ptr<const Probe> part_named(const std::string& name, const Probe& whole) {
    if (std::optional<Probe> call = read_call(name, {whole.name, whole.where}))
      return std::make_shared<const Probe>(std::move(*call));
    const auto found = std::ranges::find(names_, name);
    if (found == names_.end()) return nullptr;
    if (const auto first = std::ranges::find(chain_, name); first != chain_.end()) {
      throw std::invalid_argument(fmt::format("the probes form a cycle: {} → {}",
                                              fmt::join(first, chain_.end(), " → "), name));
    }
    if (count(chain_) > limits::nesting)
      throw std::invalid_argument("its probes refer to each other too deeply");
    return probe(static_cast<int>(found - names_.begin()));
  }

  /// With `pure`, a parameter that has no unit is a pure number.
  Expression parse_formula(const std::string& text, bool pure, Probe& probe) {
    probe.parts.clear();
    const auto lookup = [&](const std::string& name) -> Symbol {
      if (std::shared_ptr<const Probe> part = part_named(name, probe)) {
        probe.parts.push_back(std::move(part));
        return {count(model_.parameters) + count(probe.parts) - 1, probe.parts.back()->dimension,
                1};
      }
      if (index_of(model_.parameters, name) < 0 && name.ends_with(')'))
        fail(probe.where, fmt::format("{} must read {}", probe.name, probe_forms()));
      if (index_of(model_.parameters, name) < 0)
        throw std::invalid_argument(no_such("probe", name, names_));
      Symbol symbol = reading_.lookup(name);
      if (pure && !symbol.dimension) symbol.dimension = dimensions::none;
      return symbol;
    };
    return Expression::parse(text, lookup, probe.where);
  }

  Probe read(const Field& field, Probe probe) {
    const std::string text(trimmed(plain_symbols(field.text())));
    if (std::optional<Probe> call = read_call(text, probe)) return *call;
    Expression formula = parse_formula(text, false, probe);
    if (probe.parts.empty()) field.reject("must read " + probe_forms());
    if (!formula.dimension()) formula = parse_formula(text, true, probe);
    if (formula.uses_cell())
      field.reject("is one value for the whole circuit, so it cannot depend on cell");
    probe.dimension = formula.dimension().value_or(dimensions::none);
    if (probe.dimension == dimensions::level || probe.dimension == dimensions::angle) {
      field.reject(fmt::format("cannot be {}: a probe is a plain ratio, and goals limit its level",
                               describe(probe.dimension)));
    }
    reading_.values.push_back({probe.name, formula, 0, std::nullopt});
    probe.kind = Probe::Kind::formula;
    probe.formula = std::make_shared<const Expression>(std::move(formula));
    probe.degree = degree_of_formula(probe, reading_.start.common);
    probe.in = probe.parts.front()->in;
    probe.out = probe.parts.front()->out;
    return probe;
  }

  std::vector<Field> fields_;
  Reading& reading_;
  const Model& model_;
  std::vector<std::string> names_;
  std::vector<std::shared_ptr<const Probe>> probes_;
  std::vector<std::string> chain_;  ///< Those being read.
};

}  // namespace

void read_probes(const Field& table, Reading& reading) {
  const std::vector<Field> fields = table.entries();
  ProbeReader reader(fields, reading);
  for (int index = 0; index < count(fields); ++index)
    reading.model.probes.push_back(*reader.probe(index));
}

}  // namespace loopsynth
