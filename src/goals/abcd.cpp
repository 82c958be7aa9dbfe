#include "goals/abcd.hpp"

#include <fmt/core.h>

#include "goals/terminals.hpp"
#include "solver/dense.hpp"
#include "solver/pivoted_lu.hpp"
#include "solver/sampled_data.hpp"

namespace loopsynth {
namespace {

constexpr int most_unknowns = 3000;
/// A ring of perfect wire would leave the current around it undetermined.
constexpr double wire_resistance = 1e-13;

/// A node where the cell is entered, and its copy where it is left; the same node if shared.
struct Conductor {
  int input = 0;
  int output = 0;
};

/// Gives the next cell's nodes numbers of their own, so that the cell stands alone.
std::vector<Conductor> cut_open(Netlist& netlist) {
  const Model& model = *netlist.model;
  const auto lacking = [&](const std::string& cause) {
    fail(model.where, "this cell has no ABCD matrix: " + cause);
  };
  if (netlist.unrolled)
    lacking("the loop is not symmetric, or the whole-loop solver was asked for");
  std::vector<Conductor> conductors;
  const auto cut = [&](Reference& node, const Owner& owner) {
    if (node.index < 0 || !owner.repeated ||
        (node.shift == 0 && netlist.nodes[node.index].repeated)) {
      return;
    }
    if (node.shift != 0 && node.shift != 1)
      lacking("an element reaches past the next cell, or back");
    auto found = std::ranges::find(conductors, node.index, &Conductor::input);
    if (found == conductors.end()) {
      found = conductors.insert(found,
                                {node.index, node.shift == 0 ? node.index : count(netlist.nodes)});
      if (node.shift != 0) netlist.nodes.push_back({-1, 0, true});
    }
    node = {found->output, 0};
  };
  for (Lumped& part : netlist.lumped) {
    cut(part.from, part.owner);
    cut(part.to, part.owner);
  }
  for (Line& line : netlist.lines) {
    for (auto& end : line.ends) {
      for (WeightedNode& node : end) cut(node.node, line.owner);
    }
  }
  for (Block& block : netlist.blocks) {
    for (Reference& node : block.nodes) cut(node, block.owner);
  }
  for (const Mutual& mutual : netlist.mutuals) {
    if (mutual.first.shift != mutual.second.shift)
      lacking("a mutual inductance couples it to another cell");
  }
  if (conductors.empty()) lacking("nothing joins it to the next cell");
  std::ranges::sort(conductors, {}, &Conductor::input);
  return conductors;
}

/// The cell's own unknowns, then [V; I] at its input, for each [V; I] at its output and each
/// source.
ComplexMatrix transfer(const ModalSystem& system, const std::vector<Conductor>& conductors,
                       Complex s, const std::vector<Excitation>& sources) {
  const Circuit& circuit = system.circuit();
  const int harmonics = system.harmonics();
  const int inner = harmonics * circuit.size;
  const int half = count(conductors) * harmonics;
  std::vector<MatrixEntry> entries = assemble(system, s);
  ComplexMatrix given = ComplexMatrix::Zero(inner + 2 * half, 2 * half + count(sources));
  for (int i = 0; i < half; ++i) {
    const Conductor& conductor = conductors[i / harmonics];
    const bool shared = conductor.input == conductor.output;
    const double scale = shared ? std::sqrt(circuit.cells) : 1;
    const int input = i % harmonics * circuit.size + circuit.node_unknown[conductor.input];
    const int output = i % harmonics * circuit.size + circuit.node_unknown[conductor.output];
    entries.push_back({input, inner + half + i, -scale});
    given(output, half + i) = -scale;
    entries.push_back({inner + i, inner + i, 1});
    entries.push_back({inner + i, input, -scale});
    entries.push_back({inner + half + i, output, scale});
    given(inner + half + i, i) = 1;
    if (shared) given(inner + half + i, half + i) = wire_resistance;
  }
  for (int source = 0; source < count(sources); ++source) {
    for (const auto& entry : sources[source].entries) {
      given(sources[source].harmonic * circuit.size + entry.unknown, 2 * half + source) +=
          entry.weight;
    }
  }
  ComplexMatrix solution(given.rows(), given.cols());
  PivotedLu(entries, static_cast<int>(given.rows()))
      .solve_columns(given.data(), solution.data(), static_cast<int>(given.cols()));
  return solution;
}

}  // namespace

Abcd solve_abcd(const Model& model, const Values& values, const Truncation& truncation,
                double frequency) {
  Netlist netlist = make_netlist(model, values);
  const Circuit loop = make_circuit(netlist);
  const std::vector<Conductor> conductors = cut_open(netlist);
  if (2 * count(conductors) * harmonic_count(truncation) > most_unknowns) {
    throw InputError(
        fmt::format("the ABCD matrix would have more rows than the limit of {}; lower the order",
                    most_unknowns));
  }
  std::ranges::fill(netlist.tone_steps, 0);
  ModalSystem system(make_circuit(netlist), truncation, Method::sparse);
  system.select(0);
  require_data(model, system, std::array{frequency});
  const HarmonicBasis& basis = system.plan().basis;
  const auto weights = [&](const Terminal& terminal) {
    return reading_of(attach(terminal, netlist, system.circuit()), system,
                      basis.find(terminal.harmonic));
  };
  std::vector<Excitation> sources;
  sources.reserve(model.probes.size());
  for (const Probe& probe : model.probes) sources.push_back(conjugated(weights(probe.in)));
  const ComplexMatrix all = transfer(system, conductors, loop.s_at(frequency), sources);
  if (!all.allFinite()) {
    fail(model.where,
         "this cell has no ABCD matrix at this frequency: its output does not determine its input");
  }

  const int half = count(conductors) * basis.size();
  const int size = 2 * half;
  const ComplexMatrix matrix = all.bottomLeftCorner(size, size);
  const std::vector<Harmonic> listed = kept_harmonics(truncation);
  const auto place = [&](int i) {
    return i / basis.size() * basis.size() + basis.find(listed[i % basis.size()]);
  };
  Abcd result;
  for (const Conductor& conductor : conductors)
    result.conductors.push_back(model.nodes[conductor.input].name);
  for (const Harmonic& harmonic : listed)
    result.harmonics.emplace_back(harmonic.begin(), harmonic.begin() + count(model.tones));
  for (int row = 0; row < size; ++row) {
    result.delay.push_back(loop.phase(loop.order_of(listed[row % basis.size()], 0)));
    for (int column = 0; column < size; ++column) {
      result.matrix.push_back(matrix(place(row), place(column)) *
                              std::pow(loop.scales.impedance, column / half - row / half));
    }
  }

  result.probes.assign(model.probes.size(), 0);
  for (int m = 0; m < model.cells; ++m) {
    Eigen::VectorXcd onward(size);
    for (int i = 0; i < size; ++i)
      onward[i] = loop.phase(loop.order_of(basis[i % basis.size()], m));
    ComplexMatrix inputs;
    for (int index = 0; index < count(model.probes); ++index) {
      const Probe& probe = model.probes[index];
      const Complex weight =
          weight_at(probe.out, loop, m) * std::conj(weight_at(probe.in, loop, m));
      if (weight == 0.0) continue;
      if (inputs.size() == 0) {
        inputs = solve_dense(matrix * onward.asDiagonal() - ComplexMatrix::Identity(size, size),
                             -all.bottomRightCorner(size, count(sources)));
      }
      const Excitation output = weights(probe.out);
      for (const auto& entry : output.entries) {
        const int row = output.harmonic * system.circuit().size + entry.unknown;
        Complex voltage = all(row, size + index);
        for (int i = 0; i < size; ++i) voltage += all(row, i) * onward[i] * inputs(i, index);
        result.probes[index] += weight * entry.weight * voltage;
      }
    }
  }
  for (int index = 0; index < count(model.probes); ++index) {
    const Probe& probe = model.probes[index];
    Complex& value = result.probes[index];
    value = probe.kind == Probe::Kind::noise_figure
                ? 0
                : value * probe_factor(probe, netlist, loop).value -
                      overlap(probe.out, probe.in, model.cells);
  }
  return result;
}

}  // namespace loopsynth
