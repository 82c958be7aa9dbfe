#include "model/netlist.hpp"

#include <fmt/format.h>

#include <set>

#include "model/coupled_coils.hpp"
#include "model/element_type.hpp"
#include "model/symmetry.hpp"

namespace loopsynth {
namespace {

void add_tones(const Model& model, const Values& values, Netlist& netlist) {
  for (const Tone& tone : model.tones) {
    const Dual frequency = values(tone.frequency);
    if (!(frequency.value > 0 && std::isfinite(frequency.value))) {
      fail(tone.frequency.where(),
           fmt::format("the frequency of tone {} must be positive, but is {}", tone.name,
                       engineering(frequency.value, "Hz")));
    }
    netlist.tone_frequencies.push_back(frequency);
  }
}

void take_symmetry(const Values& values, const Resolution& resolution, Netlist& netlist) {
  const Model& model = *netlist.model;
  Symmetry symmetry = find_symmetry(model, values, resolution);
  netlist.copies = symmetry.period;
  netlist.cells = model.cells / symmetry.period;
  netlist.unrolled = symmetry.whole;
  netlist.tone_steps = std::move(symmetry.steps);
  netlist.locks = std::move(symmetry.locks);
  netlist.clock = std::move(symmetry.clock);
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

/// The first copy of each node keeps the model's numbering, and the others follow node by node.
void add_nodes(Netlist& netlist) {
  const Model& model = *netlist.model;
  for (int node = 0; node < count(model.nodes); ++node) {
    const NodeInfo& info = model.nodes[node];
    netlist.nodes.push_back({node, info.first, !netlist.unrolled && !info.hub});
  }
  for (int node = 0; node < count(model.nodes); ++node) {
    const NodeInfo& info = model.nodes[node];
    netlist.later_copies.push_back(count(netlist.nodes));
    const int last = netlist.unrolled ? info.last : netlist.copies - 1;
    for (int cell = info.first + 1; cell <= last && !info.hub; ++cell)
      netlist.nodes.push_back({node, cell, !netlist.unrolled});
  }
}

}  // namespace

Reference Netlist::copy_of(int cell) const {
  const int copy = modulo(cell, copies);
  return {copy, unrolled ? 0 : (cell - copy) / copies};
}

Reference Netlist::node_in_cell(const Reference& node, int cell) const {
  if (node.index < 0 || model->nodes[node.index].hub) return {node.index, 0};
  const Reference copy = model->chain
                             ? Reference{cell + node.shift - model->nodes[node.index].first, 0}
                             : copy_of(cell + node.shift);
  return {copy.index == 0 ? node.index : later_copies[node.index] + copy.index - 1, copy.shift};
}

int Netlist::lumped_of(int element, int cell) const {
  if (model->chain && (cell < 0 || cell >= copies)) return -1;
  const std::pair wanted(element, model->elements[element].hub ? 0 : copy_of(cell).index);
  const auto place = [](const Lumped& part) {
    return std::pair(part.owner.element, part.owner.cell);
  };
  const auto found = std::ranges::lower_bound(lumped, wanted, {}, place);
  return found == lumped.end() || place(*found) != wanted
             ? -1
             : static_cast<int>(found - lumped.begin());
}

bool Netlist::physical() const {
  return std::ranges::all_of(
      margins, [](const Margin& margin) { return margin.soft || margin.value.value > 0; });
}

double Netlist::least_margin() const {
  double least = 1;
  for (const Margin& margin : margins) least = std::min(least, margin.value.value);
  return least;
}

std::string Netlist::name_of(const Owner& owner, std::optional<int> repeat) const {
  const Element& element = model->elements[owner.element];
  return element.hub || (copies == 1 && !repeat)
             ? element.name
             : fmt::format("{}[{}]", element.name, owner.cell + repeat.value_or(0) * copies);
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

std::vector<double> locking_frequencies(const Model& model, const Values& values) {
  return values.locked_as_at.empty() ? tone_frequencies(model, values) : values.locked_as_at;
}

ToneLocks frequency_locks(const Model& model, const Values& values, const Truncation& kept) {
  return {locking_frequencies(model, values), {}, 1, kept};
}

Netlist lower_model(const Model& model, const Values& values, const Resolution& resolution) {
  Netlist netlist;
  netlist.model = &model;
  netlist.active = values.active;
  netlist.fitted = values.fitted;
  netlist.pump_loads = values.pump_loads;
  netlist.series = resolution.series;
  Findings findings;
  findings.attempt([&] {
    add_tones(model, values, netlist);
    take_symmetry(values, resolution, netlist);
  });
  // The elements are still checked, for which a chain needs all its cells.
  if (!findings.clean() && model.chain) netlist.copies = model.cells;
  netlist.unrolled = netlist.unrolled || model.chain;
  add_nodes(netlist);
  netlist.lumped.reserve(model.elements.size() * netlist.copies);
  for (const bool couples : {false, true}) {
    for (int index = 0; index < count(model.elements); ++index) {
      const Element& element = model.elements[index];
      if (element.partners.empty() == couples) continue;
      findings.attempt([&] {
        for (int cell = 0; cell < (element.hub ? 1 : netlist.copies); ++cell) {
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
  std::set<int> told;
  for (const Margin& margin : netlist.margins) {
    if (margin.soft || margin.value.value > 0) continue;
    if (!told.insert(margin.element).second) continue;
    const Element& element = netlist.model->elements[margin.element];
    findings.error(element.where, fmt::format("{}: {}", element.name, element.type->unphysical));
  }
  findings.throw_errors();
}

}  // namespace loopsynth
