#include "solver/terminals.hpp"

namespace loopsynth {
namespace {

using Address = Terminal::Address;

/// The weight of cell n in a terminal.
Complex weight_of_cell(const Terminal& terminal, int n, int cells) {
  if (terminal.address != Address::order) return n == terminal.position ? 1 : 0;
  return std::polar(1 / std::sqrt(cells), two_pi * modulo(terminal.position * n, cells) / cells);
}

/// Repeats the taps at each instant: reading a harmonic is a Fourier integral over the period.
void spread_over_period(const std::vector<Instant>& instants, int turns, Attachment& attachment) {
  const std::vector<Tap> taps = std::exchange(attachment.taps, {});
  const std::vector<ComplexDual> factors = std::exchange(attachment.reading, {});
  attachment.driving.clear();
  attachment.key.back() = turns;
  for (const Instant& instant : instants) {
    const ComplexDual turn = phasor(instant.time * (-two_pi * turns));
    for (int i = 0; i < count(taps); ++i) {
      attachment.taps.push_back({instant.first + taps[i].unknown, 0, taps[i].weight});
      attachment.reading.push_back(factors[i] * turn * instant.weight);
      attachment.driving.push_back(conj(factors[i] * turn));
    }
  }
}

Excitation weighted(const Attachment& attachment, const std::vector<ComplexDual>& factors,
                    Excitation plain, int present) {
  auto entry = plain.entries.begin();
  for (int i = 0; i < count(factors); ++i) {
    if (attachment.taps[i].unknown < present) (entry++)->weight *= factors[i].value();
  }
  return plain;
}

}  // namespace

Attachment attach(const Terminal& terminal, const Netlist& netlist, const Circuit& circuit) {
  Attachment attachment{terminal, {}, {}, {}, -1, {terminal.port ? 1 : 0, terminal.index}};
  const auto add = [&](int cell, Complex factor) {
    std::vector<Tap> taps;
    if (terminal.port) {
      attachment.lumped = netlist.lumped_of(terminal.index, cell);
      const Lumped& port = netlist.lumped[attachment.lumped];
      taps = circuit.taps_between(port.from, port.to, port.owner.repeated);
    } else {
      taps = circuit.taps_between(netlist.node_in_cell({terminal.index, 0}, cell), {}, false);
    }
    attachment.taps.insert(attachment.taps.end(), taps.begin(), taps.end());
    attachment.reading.resize(attachment.taps.size(), {factor.real(), factor.imag()});
    attachment.driving.resize(attachment.taps.size(), {factor.real(), -factor.imag()});
  };
  if (terminal.address == Address::hub || (netlist.copies == 1 && !netlist.unrolled)) {
    add(0, 1);
  } else if (terminal.address == Address::cell) {
    attachment.key[2] = 1;
    add(attachment.key[3] =
            netlist.unrolled ? terminal.position : terminal.position % netlist.copies,
        1);
  } else {
    attachment.key[3] = terminal.position;
    for (int copy = 0; copy < netlist.copies; ++copy)
      add(copy, weight_of_cell(terminal, copy, netlist.model->cells) * std::sqrt(netlist.cells));
  }
  if (circuit.instants)
    spread_over_period(*circuit.instants, netlist.clock.turns(terminal.harmonic), attachment);
  return attachment;
}

Excitation reading_of(const Attachment& attachment, const ModalSystem& system, int harmonic) {
  return weighted(attachment, attachment.reading, system.reading(attachment.taps, harmonic),
                  system.circuit().size_at(system.order(harmonic)));
}

Excitation driving_of(const Attachment& attachment, const ModalSystem& system, int harmonic) {
  return weighted(attachment, attachment.driving,
                  conjugated(system.reading(attachment.taps, harmonic)),
                  system.circuit().size_at(system.order(harmonic)));
}

void add_factor_slopes(const Attachment& attachment, Direction direction, const LaneVector& x,
                       int harmonic, int lane, Complex weight, std::span<Complex> slopes) {
  for (int i = 0; i < count(attachment.taps); ++i) {
    const Tap& tap = attachment.taps[i];
    const ComplexDual& factor =
        (direction == Direction::forward ? attachment.reading : attachment.driving)[i];
    const Complex value = weight * tap.weight * x.at(harmonic, tap.unknown, lane);
    for (int parameter = 0; parameter < count(slopes); ++parameter)
      slopes[parameter] += value * factor.slope(parameter);
  }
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
    return circuit.phase(order * (terminal.position / circuit.copies)) / std::sqrt(circuit.cells);
  return order == (terminal.address == Address::hub ? 0 : terminal.position % circuit.cells) ? 1
                                                                                             : 0;
}

Complex overlap(const Terminal& out, const Terminal& in, const Netlist& netlist) {
  const int cells = netlist.model->cells;
  if (!out.port || out.index != in.index || !netlist.same(out.harmonic, in.harmonic)) return 0;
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
  if (probe.in.address == Address::cell || circuit.copies > 1) return std::nullopt;
  const int m = probe.in.position - circuit.order_of(probe.in.harmonic, 0);
  return circuit.order_of(probe.out.harmonic, m);
}

}  // namespace loopsynth
