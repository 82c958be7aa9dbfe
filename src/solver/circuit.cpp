#include "solver/circuit.hpp"

#include "model/sampled_network.hpp"

namespace loopsynth {
namespace {

const BlockEquations& equations_of(const Netlist& netlist, const Block& part) {
  return netlist.model->elements[part.owner.element].data->equations(netlist.fitted);
}

/// Returns, per block, where each of its unknowns is, or its copies begin.
std::vector<std::vector<int>> number_unknowns(const Netlist& netlist, Circuit& circuit) {
  circuit.node_unknown.assign(netlist.nodes.size(), -1);
  circuit.lumped_unknown.assign(netlist.lumped.size(), -1);
  circuit.line_unknown.assign(netlist.lines.size(), -1);
  circuit.tie_unknown.assign(netlist.ties.size(), -1);
  std::vector<std::vector<int>> of_blocks(netlist.blocks.size());
  const auto reserve = [&](int unknowns, bool auxiliary) {
    circuit.auxiliary.insert(circuit.auxiliary.end(), unknowns, auxiliary);
    return std::exchange(circuit.size, circuit.size + unknowns);
  };
  for (const bool repeated : {true, false}) {
    circuit.cell_size = circuit.size;
    for (int i = 0; i < count(netlist.nodes); ++i) {
      if (netlist.nodes[i].repeated == repeated) circuit.node_unknown[i] = reserve(1, false);
    }
    for (int i = 0; i < count(netlist.lumped); ++i) {
      const Lumped& part = netlist.lumped[i];
      if (part.owner.repeated == repeated && part.kind == Lumped::Kind::inductance) {
        circuit.lumped_unknown[i] = reserve(1, true);
      }
    }
    for (int i = 0; i < count(netlist.lines); ++i) {
      if (netlist.lines[i].owner.repeated == repeated) circuit.line_unknown[i] = reserve(2, true);
    }
    for (int i = 0; i < count(netlist.ties); ++i) {
      if (netlist.ties[i].owner.repeated == repeated) circuit.tie_unknown[i] = reserve(1, true);
    }
    for (int i = 0; i < count(netlist.blocks); ++i) {
      const Block& part = netlist.blocks[i];
      const std::vector<bool>& in_each_cell = equations_of(netlist, part).in_each_cell;
      of_blocks[i].resize(in_each_cell.size());
      for (int k = 0; k < count(in_each_cell); ++k) {
        if (repeated == (in_each_cell[k] ? !netlist.unrolled : part.owner.repeated))
          of_blocks[i][k] = reserve(in_each_cell[k] ? netlist.copies : 1, true);
      }
    }
  }
  return of_blocks;
}

void stamp(Circuit& circuit, std::span<const Tap> rows, std::span<const Tap> columns, int basis,
           const Dual& coefficient) {
  for (const Tap& row : rows) {
    for (const Tap& column : columns) {
      circuit.terms.push_back({row.unknown, column.unknown, column.shift - row.shift, basis,
                               coefficient * (row.weight * column.weight)});
    }
  }
}

std::array<Tap, 1> own(int unknown, int shift = 0) {
  return {{{unknown, shift, 1}}};
}

void add_lumped(Circuit& circuit, const Lumped& part, int index) {
  const int unknown = circuit.lumped_unknown[index];
  std::vector<Tap> taps = circuit.taps_between(part.from, part.to, part.owner.repeated);
  const bool reactive = part.kind != Lumped::Kind::conductance;
  double scale = circuit.scales.impedance * (reactive ? circuit.scales.omega : 1);
  if (part.kind == Lumped::Kind::inductance) {
    stamp(circuit, taps, own(unknown), constant_basis, 1);
    stamp(circuit, own(unknown), taps, constant_basis, 1);
    taps = {{unknown, 0, 1}};
    scale = -circuit.scales.omega / circuit.scales.impedance;
  }
  stamp(circuit, taps, taps, reactive ? s_basis : constant_basis, part.value * scale);
  if (part.sidebands.empty()) return;
  const Dual factor = part.is_junction() ? 1 / part.value : scale;
  PumpedBranch branch{part.is_junction() ? junction_taps(circuit, part, index) : std::move(taps),
                      reactive && !part.is_junction(),
                      {},
                      part.least * std::abs(factor.value)};
  branch.sidebands.reserve(part.sidebands.size());
  for (const Sideband& sideband : part.sidebands) {
    branch.sidebands.push_back({sideband.offset, sideband.coefficient * factor});
  }
  circuit.pumped.push_back(std::move(branch));
}

void add_mutual(Circuit& circuit, const Mutual& part) {
  const auto first = own(circuit.lumped_unknown[part.first.index], part.first.shift);
  const auto second = own(circuit.lumped_unknown[part.second.index], part.second.shift);
  const Dual coefficient = part.value * (-circuit.scales.omega / circuit.scales.impedance);
  stamp(circuit, first, second, s_basis, coefficient);
  stamp(circuit, second, first, s_basis, coefficient);
}

/// Each node also draws its weight times the sum that is held at zero. That changes no solution,
/// but gives a node with nothing else on it a diagonal to pivot on.
void add_tie(Circuit& circuit, const Tie& part, int current) {
  double squares = 0;
  for (const WeightedNode& node : part.nodes) squares += std::pow(node.weight.value, 2);
  for (const WeightedNode& row : part.nodes) {
    const std::vector<Tap> taps = circuit.taps_between(row.node, {}, part.owner.repeated);
    stamp(circuit, taps, own(current), constant_basis, row.weight);
    stamp(circuit, own(current), taps, constant_basis, row.weight);
    for (const WeightedNode& column : part.nodes) {
      stamp(circuit, taps, circuit.taps_between(column.node, {}, part.owner.repeated),
            constant_basis, row.weight * column.weight / squares);
    }
  }
}

/// A port that launches the wave a: it draws (2a − v)/Z, and its own row holds a − v. The caller
/// adds the wave that comes back. Unlike an admittance matrix, this exists at every frequency.
void add_wave_port(Circuit& circuit, std::span<const WeightedNode> end, int wave,
                   const Dual& impedance, bool repeated) {
  const Dual admittance = circuit.scales.impedance / impedance;
  for (const WeightedNode& row : end) {
    const std::vector<Tap> taps = circuit.taps_between(row.node, {}, repeated);
    stamp(circuit, taps, own(wave), constant_basis, 2 * admittance * row.weight);
    stamp(circuit, own(wave), taps, constant_basis, -row.weight);
    for (const WeightedNode& column : end) {
      stamp(circuit, taps, circuit.taps_between(column.node, {}, repeated), constant_basis,
            -admittance * row.weight * column.weight);
    }
  }
  stamp(circuit, own(wave), own(wave), constant_basis, 1);
}

void add_line(Circuit& circuit, const Line& part, int waves) {
  const int basis = first_delay_basis + count(circuit.delays);
  circuit.delays.push_back(part.delay * circuit.scales.omega);
  for (int end = 0; end < 2; ++end) {
    add_wave_port(circuit, part.ends[end], waves + end, part.impedance, part.owner.repeated);
    stamp(circuit, own(waves + end), own(waves + 1 - end), basis, part.transmission);
  }
}

int basis_of(Circuit& circuit, const BlockEquations::Term& term, const Element& element) {
  using Kind = BlockEquations::Term::Kind;
  if (term.kind == Kind::sampled) circuit.sampled.push_back({&element, term.out, term.in});
  if (term.kind == Kind::delayed) circuit.delays.emplace_back(term.delay * circuit.scales.omega);
  return term.kind == Kind::constant ? constant_basis
         : term.kind == Kind::rate   ? s_basis
                                     : circuit.bases() - 1;
}

/// A cyclic block has rows in each cell that is written out. Its rows in the hub see a cell's
/// unknown as its share of the order's amplitude, and the other way round.
void add_block(Circuit& circuit, const Netlist& netlist, const Block& part,
               const std::vector<int>& unknowns) {
  const Element& element = netlist.model->elements[part.owner.element];
  const BlockEquations& equations = equations_of(netlist, part);
  const double share = 1 / std::sqrt(circuit.cells);
  const auto tap = [&](int unknown, int cell, double weight) -> Tap {
    if (!equations.in_each_cell[unknown]) return {unknowns[unknown]};
    const Reference copy = netlist.copy_of(cell);
    return {unknowns[unknown] + copy.index, copy.shift, weight};
  };
  PlacedBlock& placed = circuit.blocks.emplace_back(PlacedBlock{&element, part.owner});
  for (int port = 0; port < count(part.nodes); ++port) {
    const PortRing::Place& place = element.data->ring().ports[port];
    const Tap& wave = placed.waves.emplace_back(tap(place.group, place.cell, share));
    if (wave.shift != 0) continue;
    add_wave_port(circuit, std::array{WeightedNode{part.nodes[port], 1}}, wave.unknown,
                  element.data->network().reference[port], wave.unknown < circuit.cell_size);
  }
  for (const BlockEquations::Term& term : equations.terms) {
    const int basis = basis_of(circuit, term, element);
    const bool cell_row = equations.in_each_cell[term.row];
    const double value = term.value * (basis == s_basis ? circuit.scales.omega : 1) /
                         (cell_row && !equations.in_each_cell[term.column] ? share : 1);
    for (int cell = 0; cell < (cell_row ? netlist.copies : 1); ++cell) {
      stamp(circuit, std::array{tap(term.row, cell, 1)},
            std::array{tap(term.column, cell + term.cells_on, cell_row ? 1 : share)}, basis, value);
    }
  }
}

}  // namespace

bool Circuit::has_gain() const {
  return std::ranges::any_of(
      blocks, [](const PlacedBlock& block) { return !block.element->data->fitted().passive(); });
}

double Circuit::offset_of(const Harmonic& harmonic) const {
  double offset = 0;
  for (int tone = 0; tone < count(tone_omegas); ++tone)
    offset += harmonic[tone] * tone_omegas[tone].value;
  return offset;
}

int Circuit::order_of(const Harmonic& harmonic, int m) const {
  for (int tone = 0; tone < count(tone_steps); ++tone) m += harmonic[tone] * tone_steps[tone];
  return modulo(m, cells);
}

Complex Circuit::phase(int turns) const {
  turns = modulo(turns, cells);
  return turns == 0 ? 1 : std::polar(1.0, -two_pi * turns / cells);
}

std::vector<Tap> Circuit::taps_between(const Reference& from, const Reference& to,
                                       bool repeated) const {
  std::vector<Tap> taps;
  taps.reserve(2);
  for (const auto& [node, sign] : {std::pair(from, 1.0), std::pair(to, -1.0)}) {
    if (node.index < 0) continue;
    const int unknown = node_unknown[node.index];
    const bool shared = repeated && unknown >= cell_size;
    taps.push_back({unknown, node.shift, shared ? sign * std::sqrt(cells) : sign});
  }
  return taps;
}

std::vector<Tap> junction_taps(const Circuit& circuit, const Lumped& part, int index) {
  std::vector<Tap> taps = circuit.taps_between(part.from, part.to, part.owner.repeated);
  for (Tap& tap : taps) tap.reads = false;
  taps.push_back({.unknown = circuit.lumped_unknown[index], .draws = false});
  return taps;
}

void add_spot_admittance(Circuit& circuit, const Lumped& part, double omega,
                         const ComplexDual& admittance) {
  const std::vector<Tap> taps = circuit.taps_between(part.from, part.to, part.owner.repeated);
  for (const bool real : {true, false}) {
    stamp(circuit, taps, taps, circuit.bases(),
          (real ? admittance.re : admittance.im) * circuit.scales.impedance);
    circuit.spots.push_back({omega, real ? Complex(1, 0) : Complex(0, 1)});
  }
}

Circuit make_circuit(const Netlist& netlist, const std::optional<Scales>& scales) {
  Circuit circuit;
  circuit.cells = netlist.cells;
  circuit.copies = netlist.copies;
  circuit.active = netlist.active;
  circuit.scales = scales ? *scales : scales_of(netlist);
  circuit.tone_steps = netlist.tone_steps;
  circuit.locks = netlist.locks;
  for (const Dual& frequency : netlist.tone_frequencies) {
    circuit.tone_omegas.push_back(frequency * (two_pi / circuit.scales.omega));
  }
  const std::vector<std::vector<int>> of_blocks = number_unknowns(netlist, circuit);
  circuit.terms.reserve(5 * netlist.lumped.size() + 10 * netlist.lines.size());
  for (int i = 0; i < count(netlist.lumped); ++i) add_lumped(circuit, netlist.lumped[i], i);
  for (const Mutual& part : netlist.mutuals) add_mutual(circuit, part);
  for (int i = 0; i < count(netlist.ties); ++i)
    add_tie(circuit, netlist.ties[i], circuit.tie_unknown[i]);
  for (int i = 0; i < count(netlist.lines); ++i) {
    add_line(circuit, netlist.lines[i], circuit.line_unknown[i]);
  }
  for (int i = 0; i < count(netlist.blocks); ++i)
    add_block(circuit, netlist, netlist.blocks[i], of_blocks[i]);
  return circuit;
}

}  // namespace loopsynth
