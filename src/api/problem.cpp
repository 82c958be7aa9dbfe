#include <fmt/format.h>
#include <fmt/ranges.h>

#include "analysis/convergence.hpp"
#include "analysis/scattering.hpp"
#include "api/state.hpp"
#include "goals/objectives.hpp"
#include "io/problem/problem_reader.hpp"
#include "io/text_file.hpp"
#include "model/element_type.hpp"
#include "model/symmetry.hpp"
#include "model/text.hpp"
#include "solver/circuit.hpp"

namespace loopsynth {
namespace {

Item order_item(const std::string& text) {
  const Location where = option_named("--order");
  if (text.find(',') == std::string::npos) return Item::of(text, where);
  Item list{Item::Kind::list, {}, where, where};
  for (const std::string& part : split(text, ',')) list.children.push_back(Item::of(part, where));
  return list;
}

std::shared_ptr<const Problem::State> make_state(Document document, const Overrides& overrides) {
  for (const auto& [name, value] : overrides.parameters) {
    fix_parameter(
        document.root, name,
        Item::of(decode_text("--set " + name, value).text, option_named("--set " + name)));
  }
  if (overrides.order) document.root.table("solver").set("order", order_item(*overrides.order));
  Model model = read_model(document.root);
  model.warnings.insert(model.warnings.end(), document.warnings.begin(), document.warnings.end());
  return std::make_shared<const Problem::State>(
      Problem::State{std::move(document), std::move(model)});
}

/// What is solved, and why not less.
std::string describe_symmetry(const Model& model, const Symmetry& symmetry) {
  constexpr int most_causes = 4;
  if (model.cells == 1) return {};
  if (symmetry.flaws.empty())
    return "Symmetry   each cell is the one before it, with its pumps delayed\n";
  std::vector<std::string> causes;
  for (const Symmetry::Flaw& flaw : symmetry.flaws)
    causes.push_back(count(causes) < most_causes ? describe(model, flaw) : "and more");
  causes.resize(std::min(count(causes), most_causes + 1));
  return fmt::format(
      "Symmetry   {}: {}\n",
      symmetry.whole ? "none" : fmt::format("the loop repeats every {} cells", symmetry.period),
      fmt::join(causes, "; "));
}

std::string describe_solver(const Model& model) {
  const Resolution resolution{fixed_truncation(model).value_or(lock_truncation(model))};
  const Netlist netlist = lower_model(model, start_values(model), resolution);
  const Circuit circuit = make_circuit(netlist);
  std::string text = fmt::format("Circuit    {}, {}, {}, {}\n", counted(model.cells, "cell"),
                                 counted(count(model.elements), "element"),
                                 counted(count(port_terminals(model)), "port"),
                                 counted(count(model.tones), "tone"));
  text += describe_symmetry(model, find_symmetry(model, start_values(model), resolution));
  // A pump through a port is not solved here, but may reach every device.
  const auto reached = std::ranges::count_if(netlist.lumped, [&](const Lumped& part) {
    return part.law && part.sidebands.empty() && has_port_pump(model);
  });
  text += fmt::format("Solves     {}: {} and {} modulated per harmonic, ",
                      netlist.unrolled     ? (model.chain ? "the whole chain" : "the whole loop")
                      : netlist.copies > 1 ? counted(netlist.copies, "cell")
                                           : "one cell",
                      counted(circuit.size, "unknown"), count(circuit.pumped) + reached);
  text += model.solver.order && !model.tones.empty()
              ? fmt::format("order {}\n", fmt::join(*model.solver.order, ", "))
              : "order chosen to converge\n";
  if (netlist.clock.any()) {
    text += fmt::format("Clock      the switches repeat at {}, and that period is solved in time\n",
                        engineering(netlist.clock.frequency.value, "Hz"));
  }
  for (const Tone& tone : model.tones) {
    if (!tone.port) continue;
    text += fmt::format("Pump       {} enters at {} with {}, and is solved by harmonic balance\n",
                        tone.name, model.elements[tone.port->index].name,
                        engineering(start_values(model)(*tone.power).value, "W"));
  }
  if (netlist.locks.any()) {
    text += fmt::format("Locks      the tones are in an exact relation, and stem from {}\n",
                        counted(netlist.locks.independent(count(model.tones)), "independent tone"));
  }
  if (!model.probes.empty())
    text += fmt::format("Probes     {}\n", fmt::join(names_of(model.probes), ", "));
  const std::vector<double> sweep = sweep_frequencies(model, start_values(model));
  if (sweep.empty()) return text;
  return text + fmt::format("Sweep      {} from {} to {}{}\n", counted(count(sweep), "point"),
                            engineering(sweep.front(), "Hz"), engineering(sweep.back(), "Hz"),
                            model.sweep->logarithmic ? ", on a log scale" : "");
}

std::string describe_search(const Model& model) {
  std::string text;
  for (const Parameter& parameter : model.parameters) {
    const auto shown = [&](double value) { return engineering(value, parameter.unit()); };
    std::vector<std::string> choices;
    std::ranges::transform(parameter.choices, std::back_inserter(choices), shown);
    if (parameter.continuous()) {
      text += fmt::format(
          "Searches   {} from {} to {}{}\n", parameter.name, shown(parameter.range->min),
          shown(parameter.range->max),
          parameter.series.empty()
              ? ""
              : fmt::format(", among {} of {}", counted(count(parameter.preferred), "value"),
                            parameter.series));
    } else if (parameter.searched()) {
      text += fmt::format("Searches   {} among {}\n", parameter.name, fmt::join(choices, ", "));
    }
  }
  if (text.empty()) text = "Searches   nothing: every parameter is fixed\n";
  for (const OpenNetwork& network : model.networks) {
    text +=
        fmt::format("Network    {}: {} of up to {}{}, which only synthesize fills\n", network.name,
                    network.port < 0 ? "a branch" : "a ladder", counted(network.most_parts, "part"),
                    network.port < 0 ? "" : " at " + model.elements[network.port].name);
  }
  for (const auto& goal : model.goals) {
    text += fmt::format("Goal       {} ({}) {}\n", goal->name, goal->type,
                        goal->role == Goal::Role::constraint ? "must hold" : "is optimised");
  }
  if (model.search.yield > 0) {
    text += fmt::format("Yield      {:g} % of builds must be stable and meet the goals\n",
                        100 * model.search.yield);
  }
  for (const Element& element : model.elements) {
    const auto stated = element.values.find(mismatch_key);
    if (stated == element.values.end()) continue;
    text += fmt::format("Loads      it must be stable with a VSWR of {:g} at {}\n",
                        start_values(model)(stated->second[0]).value, element.name);
  }
  return text;
}

}  // namespace

Problem Problem::load(const std::filesystem::path& file, const Overrides& overrides) {
  return Problem(make_state(load_document(file), overrides));
}

Problem Problem::parse(const std::string& text, const std::filesystem::path& folder) {
  if (text.size() > limits::problem_bytes) {
    throw InputError(
        fmt::format("the text is larger than the limit of {} MiB", limits::problem_bytes >> 20));
  }
  return Problem(make_state(parse_document(decode_text("<problem>", text), folder), {}));
}

Problem Problem::with(const Overrides& overrides) const {
  return Problem(make_state(state_->document, overrides));
}

Problem Problem::with(const Design& design) const {
  return Problem(make_state(
      {with_design(state_->document.root, state_->model, design), state_->document.files}, {}));
}

std::string Problem::title() const {
  return state_->model.title;
}

std::vector<ParameterInfo> Problem::parameters() const {
  std::vector<ParameterInfo> all;
  for (const Parameter& parameter : state_->model.parameters) {
    ParameterInfo& info = all.emplace_back(ParameterInfo{parameter.name,
                                                         parameter.unit(),
                                                         parameter.value,
                                                         {},
                                                         {},
                                                         parameter.choices,
                                                         parameter.series});
    if (!parameter.continuous()) continue;
    info.min = parameter.range->min;
    info.max = parameter.range->max;
  }
  return all;
}

std::vector<std::string> Problem::probes() const {
  return names_of(state_->model.probes);
}

std::vector<std::string> Problem::warnings() const {
  return state_->model.warnings;
}

std::string Problem::describe() const {
  return describe_solver(state_->model) + describe_search(state_->model);
}

std::string Problem::to_toml() const {
  return loopsynth::to_toml(state_->document.root);
}

}  // namespace loopsynth
