#include "model/netlist.hpp"

#include <fmt/format.h>

#include "model/coupled_coils.hpp"
#include "model/element_type.hpp"

namespace loopsynth {
namespace {

int closed_step(const Tone& tone, double degrees, int cells) {
  if (const std::optional<int> step = closing_step(degrees, cells)) return *step;
  constexpr int most_listed = 12;
  std::vector<std::string> allowed;
  allowed.reserve(most_listed);
  for (int p = 0; p < std::min(cells, most_listed); ++p) {
    allowed.push_back(fmt::format("{:.7g}", 360.0 * p / cells));
  }
  fail(tone.phase.where(),
       fmt::format("a phase of {:g} deg does not close a loop of {} cells; the allowed phases are "
                   "{}{} deg, or say closed = false",
                   degrees, cells, fmt::join(allowed, ", "), cells > most_listed ? ", …" : ""));
}

void add_tones(const Model& model, const Values& values, Netlist& netlist) {
  for (const Tone& tone : model.tones) {
    const Dual frequency = values(tone.frequency);
    if (!(frequency.value > 0 && std::isfinite(frequency.value))) {
      fail(tone.frequency.where(),
           fmt::format("the frequency of tone {} must be positive, but is {}", tone.name,
                       engineering(frequency.value, "Hz")));
    }
    netlist.tone_frequencies.push_back(frequency);
    const bool closed = tone.closed && !values.whole_loop;
    const int step = closed ? closed_step(tone, values(tone.phase).value, model.cells) : 0;
    netlist.tone_steps.push_back(netlist.unrolled ? 0 : step);
  }
}

std::vector<double> locking_frequencies(const Model& model, const Values& values) {
  return values.locked_as_at.empty() ? tone_frequencies(model, values) : values.locked_as_at;
}

/// Finds the locks, and gives up the single cell if they break its symmetry.
void lock_tones(const Values& values, const Resolution& resolution, Netlist& netlist) {
  if (resolution.harmonics.order.size() < 2) return;
  const Model& model = *netlist.model;
  netlist.locks = {locking_frequencies(model, values), netlist.tone_steps, netlist.cells,
                   resolution.harmonics};
  if (!netlist.locks.break_symmetry() || resolution.one_cell) return;
  netlist.unrolled = true;
  netlist.cells = 1;
  std::ranges::fill(netlist.tone_steps, 0);
  netlist.locks = frequency_locks(model, values, resolution.harmonics);
}

/// A product of locked tones can fall on 0 Hz, where it belongs to the mean.
void fold_constant_sidebands(Netlist& netlist) {
  const auto constant = [&](const Sideband& sideband) {
    return netlist.locks.same(sideband.offset, {});
  };
  for (Lumped& part : netlist.lumped) {
    for (const Sideband& sideband : part.sidebands) {
      if (constant(sideband)) part.value = part.value + sideband.coefficient.re;
    }
    std::erase_if(part.sidebands, constant);
  }
}

void add_nodes(Netlist& netlist) {
  const Model& model = *netlist.model;
  for (int node = 0; node < count(model.nodes); ++node) {
    netlist.nodes.push_back({node, 0, !netlist.unrolled && !model.nodes[node].hub});
  }
  for (int node = 0; node < count(model.nodes) && netlist.unrolled; ++node) {
    for (int cell = 1; cell < model.cells && !model.nodes[node].hub; ++cell) {
      netlist.nodes.push_back({node, cell, false});
    }
  }
}

}  // namespace

std::optional<int> closing_step(double degrees, int cells) {
  const double step = 360.0 / cells;
  const double turn = std::fmod(degrees, 360);
  // A thousandth of a degree lets 51.429 stand for 360/7.
  if (!(std::abs(std::remainder(turn, step)) <= 1e-3)) return std::nullopt;
  return modulo(static_cast<int>(std::lround(turn / step)), cells);
}

bool needs_whole_loop(const Model& model, const Values& values) {
  return model.solver.whole_loop || values.whole_loop || !values.per_cell.empty() ||
         std::ranges::any_of(model.tones, [](const Tone& tone) { return !tone.closed; }) ||
         std::ranges::any_of(model.elements, [](const Element& element) {
           return element.hub && !element.tones.empty();
         });
}

Reference Netlist::node_in_cell(const Reference& node, int cell) const {
  if (node.index < 0 || model->nodes[node.index].hub) return {node.index, 0};
  if (!unrolled) return node;
  // Cell 0 keeps the model's numbering, and the other copies follow node by node.
  const int copy = modulo(cell + node.shift, model->cells);
  if (copy == 0) return {node.index, 0};
  const auto earlier = std::count_if(model->nodes.begin(), model->nodes.begin() + node.index,
                                     [](const NodeInfo& info) { return !info.hub; });
  return {count(model->nodes) + static_cast<int>(earlier) * (model->cells - 1) + copy - 1, 0};
}

int Netlist::lumped_of(int element, int cell) const {
  const int wanted = unrolled && !model->elements[element].hub ? modulo(cell, model->cells) : 0;
  const auto found = std::ranges::find_if(lumped, [&](const Lumped& part) {
    return part.owner.element == element && part.owner.cell == wanted;
  });
  return found == lumped.end() ? -1 : static_cast<int>(found - lumped.begin());
}

bool Netlist::physical() const {
  return std::ranges::all_of(margins, [](const Margin& margin) { return margin.value.value > 0; });
}

Resolution resolution_for(const Truncation& truncation) {
  return {truncation, truncation.order.empty() ? 0 : 2 * std::ranges::max(truncation.order)};
}

std::vector<double> tone_frequencies(const Model& model, const Values& values) {
  std::vector<double> frequencies;
  frequencies.reserve(model.tones.size());
  for (const Tone& tone : model.tones) frequencies.push_back(values(tone.frequency).value);
  return frequencies;
}

ToneLocks frequency_locks(const Model& model, const Values& values, const Truncation& kept) {
  return {locking_frequencies(model, values), {}, 1, kept};
}

Netlist make_netlist(const Model& model, const Values& values, const Resolution& resolution) {
  Netlist netlist;
  netlist.model = &model;
  netlist.unrolled = needs_whole_loop(model, values);
  netlist.cells = netlist.unrolled ? 1 : model.cells;
  netlist.active = values.active;
  netlist.series = resolution.series;
  Findings findings;
  findings.attempt([&] {
    add_tones(model, values, netlist);
    lock_tones(values, resolution, netlist);
  });
  add_nodes(netlist);
  const int copies = netlist.unrolled ? model.cells : 1;
  for (const bool couples : {false, true}) {
    for (int index = 0; index < count(model.elements); ++index) {
      const Element& element = model.elements[index];
      if (element.partners.empty() == couples) continue;
      findings.attempt([&] {
        for (int cell = 0; cell < (element.hub ? 1 : copies); ++cell) {
          Site site(netlist, values, index, cell);
          element.type->lower(site);
        }
      });
    }
    findings.throw_errors();
  }
  check_couplings(netlist);
  if (netlist.locks.any()) fold_constant_sidebands(netlist);
  return netlist;
}

void require_physical(const Netlist& netlist) {
  Findings findings;
  for (const Margin& margin : netlist.margins) {
    if (margin.value.value > 0) continue;
    const Element& element = netlist.model->elements[margin.element];
    findings.error(element.where, fmt::format("{}: {}", element.name, element.type->unphysical));
  }
  findings.throw_errors();
}

}  // namespace loopsynth
