// Mistakes in how the elements are joined.
#include <fmt/format.h>

#include <numeric>

#include "io/problem/fields.hpp"
#include "model/element_type.hpp"

namespace loopsynth {
namespace {

/// Nodes that elements join. Index −1 is ground.
class Islands {
 public:
  explicit Islands(int nodes) : group_(nodes + 1) { std::iota(group_.begin(), group_.end(), 0); }

  void join(int a, int b) { group_[root(a)] = root(b); }
  bool grounded(int node) { return root(node) == root(-1); }

 private:
  int root(int node) {
    for (++node; group_[node] != node;) node = group_[node] = group_[group_[node]];
    return node;
  }

  std::vector<int> group_;
};

std::string floating(const std::string& node) {
  return fmt::format(R"(node "{}" is floating: no path of elements leads from it to ground, "0")",
                     node);
}

}  // namespace

void check_nodes(const Model& model, Findings& findings) {
  Islands islands(count(model.nodes));
  std::vector<int> ends(model.nodes.size());
  std::vector<bool> may_dangle(model.nodes.size());
  for (const Element& element : model.elements) {
    for (int i = 0; i < count(element.nodes); ++i) {
      const Reference& node = element.nodes[i];
      // Nodes come in pairs, and a transformer does not join its two.
      islands.join(node.index, element.type->over_ground ? -1 : element.nodes[i - i % 2].index);
      if (node.index < 0) continue;
      ends[node.index] += model.nodes[node.index].hub && !element.hub ? model.cells : 1;
      // An open stub, or an open port of a block, is meant.
      if (element.type->over_ground) may_dangle[node.index] = true;
    }
  }
  for (const Probe* probe : solved_probes(model.probes)) {
    if (!probe->out.port) may_dangle[probe->out.index] = true;
  }
  for (int node = 0; node < count(model.nodes); ++node) {
    const NodeInfo& info = model.nodes[node];
    const auto hint = [&] {
      std::vector<std::string> others = names_of(model.nodes);
      others.erase(others.begin() + node);
      return suggestion(info.name, others);
    };
    if (ends[node] == 0) {
      findings.error(info.where,
                     fmt::format("no element touches the shared node \"{}\"{}", info.name, hint()));
    } else if (!islands.grounded(node)) {
      findings.error(info.where, floating(info.name));
    } else if (ends[node] == 1 && !may_dangle[node]) {
      findings.error(
          info.where,
          fmt::format("node \"{}\" is floating: only one element touches it{}", info.name, hint()));
    }
  }
}

void check_every_cell(const Netlist& netlist) {
  Islands islands(count(netlist.nodes));
  for (const Lumped& part : netlist.lumped) islands.join(part.from.index, part.to.index);
  for (const Tie& tie : netlist.ties) {
    for (const int first : {0, 2})
      islands.join(tie.nodes[first].node.index, tie.nodes[first + 1].node.index);
  }
  for (const Line& line : netlist.lines) {
    for (const std::vector<WeightedNode>& end : line.ends) {
      const bool own_return =
          end.size() == 2 && netlist.model->elements[line.owner.element].subcircuit;
      for (const WeightedNode& node : end)
        islands.join(node.node.index, own_return ? end[0].node.index : -1);
    }
  }
  for (const Block& block : netlist.blocks) {
    for (const Reference& node : block.nodes) islands.join(node.index, -1);
  }
  for (int index = 0; index < count(netlist.nodes); ++index) {
    const NetlistNode& node = netlist.nodes[index];
    if (islands.grounded(index)) continue;
    if (node.node < 0) {
      const Element& element = netlist.model->elements[node.element];
      fail(element.where, fmt::format("the model of {} has a node that is floating: no path of "
                                      "parts leads from it to a terminal or to ground",
                                      element.name));
    }
    const NodeInfo& info = netlist.model->nodes[node.node];
    fail(info.where,
         floating(netlist.unrolled ? fmt::format("{}[{}]", info.name, node.cell) : info.name));
  }
}

}  // namespace loopsynth
