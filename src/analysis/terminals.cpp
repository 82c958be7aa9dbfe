#include "analysis/terminals.hpp"

namespace loopsynth {
namespace {

using Address = Terminal::Address;

/// The weight of cell n in a terminal.
Complex weight_of_cell(const Terminal& terminal, int n, int cells) {
  if (terminal.address != Address::order) return n == terminal.position ? 1 : 0;
  return std::polar(1 / std::sqrt(cells), two_pi * modulo(terminal.position * n, cells) / cells);
}

}  // namespace

Attachment attach(const Terminal& terminal, const Netlist& netlist, const Circuit& circuit) {
  const bool spelled_out = netlist.unrolled && terminal.address != Address::hub;
  const int cells = netlist.model->cells;
  Attachment attachment{terminal, {}, {}, -1, {terminal.port ? 1 : 0, terminal.index}};
  if (spelled_out) {
    attachment.key = {attachment.key[0], terminal.index, static_cast<int>(terminal.address),
                      terminal.position};
  }
  for (int cell = 0; cell < (spelled_out ? cells : 1); ++cell) {
    const Complex factor = spelled_out ? weight_of_cell(terminal, cell, cells) : 1;
    if (factor == 0.0) continue;
    std::vector<Tap> taps;
    if (terminal.port) {
      attachment.lumped = netlist.lumped_of(terminal.index, cell);
      const Lumped& port = netlist.lumped[attachment.lumped];
      taps = circuit.taps_between(port.from, port.to, port.owner.repeated);
    } else {
      taps = circuit.taps_between(netlist.node_in_cell({terminal.index, 0}, cell), {}, false);
    }
    attachment.taps.insert(attachment.taps.end(), taps.begin(), taps.end());
    attachment.factors.resize(attachment.taps.size(), factor);
  }
  return attachment;
}

Excitation reading_of(const Attachment& attachment, const ModalSystem& system, int harmonic) {
  Excitation reading = system.reading(attachment.taps, harmonic);
  // Factors differ from 1 only on a whole loop, where no tap is ever absent.
  for (int i = 0; i < count(reading.entries); ++i)
    reading.entries[i].weight *= attachment.factors[i];
  return reading;
}

Dual probe_factor(const Probe& probe, const Netlist& netlist, const Circuit& circuit) {
  const auto conductance = [&](const Terminal& port) {
    const int cell = port.address == Address::cell ? port.position : 0;
    return netlist.lumped[netlist.lumped_of(port.index, cell)].value * circuit.scales.impedance;
  };
  return probe.kind == Probe::Kind::voltage
             ? conductance(probe.in)
             : 2 * sqrt(conductance(probe.in) * conductance(probe.out));
}

Complex weight_at(const Terminal& terminal, const Circuit& circuit, int m) {
  if (circuit.cells == 1) return 1;
  const int order = circuit.order_of(terminal.harmonic, m);
  if (terminal.address == Address::cell)
    return circuit.phase(order * terminal.position) / std::sqrt(circuit.cells);
  return order == (terminal.address == Address::hub ? 0 : terminal.position) ? 1 : 0;
}

Complex overlap(const Terminal& out, const Terminal& in, const Netlist& netlist) {
  const int cells = netlist.model->cells;
  if (!out.port || out.index != in.index || !netlist.locks.same(out.harmonic, in.harmonic))
    return 0;
  if (out.address == in.address) return out.position == in.position ? 1 : 0;
  return out.address == Address::cell ? std::conj(weight_of_cell(in, out.position, cells))
                                      : weight_of_cell(out, in.position, cells);
}

std::vector<CellShare> cell_shares(const Terminal& in, int cells) {
  if (in.address != Address::order) return {{in.position, 1}};
  std::vector<CellShare> shares(cells);
  for (int n = 0; n < cells; ++n) shares[n] = {n, std::conj(weight_of_cell(in, n, cells))};
  return shares;
}

std::optional<int> driven_order(const Probe& probe, const Circuit& circuit) {
  if (probe.in.address == Address::cell) return std::nullopt;
  const int m = probe.in.position - circuit.order_of(probe.in.harmonic, 0);
  return circuit.order_of(probe.out.harmonic, m);
}

}  // namespace loopsynth
