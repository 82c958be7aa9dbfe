// The data of a touchstone element, and what its keys say about them.
#include <fmt/format.h>

#include "analysis/scattering.hpp"
#include "io/part_cache.hpp"
#include "io/problem/fields.hpp"
#include "io/touchstone.hpp"
#include "model/sampled_network.hpp"

namespace loopsynth {
namespace {

void warn_of_gaps(const Element& element, const Network& as_read, Findings& findings) {
  const int ports = count(as_read.reference);
  const std::vector<bool> blank = blank_entries(as_read);
  std::vector<bool> undriven(blank.size());
  for (int in = 0; in < ports && std::ranges::count(blank, false) > 0; ++in) {
    bool whole_column = true;
    for (int out = 0; out < ports; ++out) whole_column = whole_column && blank[out * ports + in];
    for (int out = 0; out < ports; ++out) undriven[out * ports + in] = whole_column;
  }
  if (std::ranges::count(undriven, true) > 0) {
    findings.warn(
        element.where,
        fmt::format("{0} has zeros for {1} at every point, as an instrument writes for what it "
                    "did not measure; they are used as they are, "
                    "so results that depend on {1} are wrong unless the part is ideal",
                    element.name, entry_names(undriven, ports)));
  }
  if (const std::optional<CoarseStretch> stretch = element.data->coarse_stretch()) {
    std::vector<bool> entry(blank.size());
    entry[stretch->out * ports + stretch->in] = true;
    findings.warn(
        element.where,
        fmt::format("{} is sampled too coarsely to follow {} between {} and {}, so values "
                    "between its points may be wrong; use more points",
                    element.name, entry_names(entry, ports), engineering(stretch->from, "Hz"),
                    engineering(stretch->to, "Hz")));
  }
}

/// Absent unless the element is in the hub of a ring, with as many ports on each cell's copy of a
/// node as on any other's, and on the same references.
std::optional<PortRing> ring_of(const Element& element, const Model& model,
                                const Network& network) {
  if (!element.hub || model.chain || model.cells == 1) return std::nullopt;
  PortRing ring{model.cells, 0, std::vector<PortRing::Place>(element.nodes.size())};
  std::map<std::pair<int, int>, std::vector<int>> groups;  // By node, and turn on it.
  std::vector<int> others;
  for (int port = 0; port < count(element.nodes); ++port) {
    const Reference& node = element.nodes[port];
    const auto turn = std::count(element.nodes.begin(), element.nodes.begin() + port, node);
    const bool in_cell = node.index >= 0 && !model.nodes[node.index].hub;
    (in_cell ? groups[{node.index, turn}] : others).push_back(port);
  }
  for (const auto& [node, ports] : groups) {
    if (count(ports) != model.cells) return std::nullopt;
    for (const int port : ports) {
      if (network.reference[port] != network.reference[ports[0]]) return std::nullopt;
      ring.ports[port] = {ring.cell_groups, element.nodes[port].shift};
    }
    ++ring.cell_groups;
  }
  for (int i = 0; i < count(others); ++i) ring.ports[others[i]] = {ring.cell_groups + i};
  return groups.empty() ? std::nullopt : std::optional(ring);
}

DataUse use_of(const Field& field, const Element& element, const Model& model,
               const Network& network) {
  DataUse use{.ring = ring_of(element, model, network)};
  const std::string beyond = field.has("extrapolate")
                                 ? field["extrapolate"].choice({"none", "model", "hold", "linear"})
                                 : "none";
  use.extrapolation = beyond == "model"    ? Extrapolation::model
                      : beyond == "hold"   ? Extrapolation::hold
                      : beyond == "linear" ? Extrapolation::linear
                                           : Extrapolation::none;
  if (field.has("passive")) use.passive = field["passive"].flag();
  if (field.has("cyclic")) use.cyclic = field["cyclic"].flag();
  if (use.cyclic.value_or(false) && !use.ring) {
    field["cyclic"].reject(
        "needs the element in the hub of a ring, with its ports alike on all cells and on equal "
        "reference impedances");
  }
  return use;
}

}  // namespace

void read_measured_part(const Field& field, Element& element, Reading& reading) {
  const Field data = text_of_part(field);
  PartCache& cache = *data.item().cache;
  const std::lock_guard lock(cache.mutex);
  if (!cache.network) {
    Network parsed = parse_touchstone({data.path(), data.text()}, {});
    require_usable(parsed, data.path(), data.item().where);
    cache.network = std::move(parsed);
  }
  const Network& network = *cache.network;
  if (network.ports() != element.nodes.size()) {
    field["nodes"].reject(
        fmt::format("must hold one node for each of the data's {} ports", network.ports()));
  }
  const DataUse use = use_of(field, element, reading.model, network);
  auto known = std::ranges::find(cache.uses, use, &SampledNetwork::use);
  if (known == cache.uses.end()) {
    known = cache.uses.insert(known,
                              std::make_shared<const SampledNetwork>(renormalized(network), use));
  }
  element.data = *known;
  for (int i = 0; i < count(network.warnings) && !data.item().taken_in; ++i)
    reading.findings.warn(element.where, network.warnings[i]);
  warn_of_gaps(element, network, reading.findings);
  if (use.ring && !use.cyclic.has_value() && !element.data->cyclic()) {
    reading.findings.warn(
        element.where,
        fmt::format("{} differs from cell to cell by {:.2g} RMS, which is more than its noise, so "
                    "the whole loop is solved; if that is an error of meshing, say cyclic = true",
                    element.name, element.data->asymmetry().value_or(0)));
  }
}

Field text_of_part(const Field& field) {
  if (field.has("file")) field.reject("takes file or data, not both");
  if (!field.has("data")) field.reject("needs file");
  return field["data"];
}

}  // namespace loopsynth
