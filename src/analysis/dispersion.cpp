#include "analysis/dispersion.hpp"

#include "analysis/pairing.hpp"
#include "balance/operating_point.hpp"
#include "model/element_type.hpp"
#include "stability/floquet.hpp"

namespace loopsynth {
namespace {

constexpr int least_phases = 120;

/// Cell 0 over and over, in a ring that is large enough to draw a diagram from. It has no hub, and
/// its switches are off.
Model straight_network(const Model& model, const Values& values) {
  const bool closed = std::ranges::all_of(model.tones, &Tone::closed);
  Model straight = closed_loop(
      model, values, closed ? (least_phases + model.cells - 1) / model.cells * model.cells : 360);
  straight.chain = false;
  std::erase_if(straight.elements, [](const Element& element) { return element.hub; });
  for (NodeInfo& node : straight.nodes) node.first = 0;
  return straight;
}

void ground_the_hub(Circuit& circuit) {
  circuit.size = circuit.cell_size;
  std::erase_if(circuit.terms,
                [&](const Term& term) { return std::max(term.row, term.column) >= circuit.size; });
}

double phase_of(int m, int cells) {
  return std::remainder(360.0 * m / cells, 360);
}

/// Twice the energy that one harmonic of a mode stores in capacitors, inductors and lines.
double energy(const Netlist& netlist, const ModalSystem& system, const LaneVector& mode, int h) {
  const Circuit& circuit = system.circuit();
  const OrderBlock& block = system.block(h);
  double sum = 0;
  for (int i = 0; i < count(block.coefficients); ++i) {
    const CellPattern::Entry& entry = block.pattern->entries[i];
    if (entry.basis != s_basis) continue;
    const Complex stored =
        std::conj(mode.at(h, entry.row, 0)) * block.coefficients[i] * mode.at(h, entry.column, 0);
    sum += circuit.auxiliary[entry.row] ? -stored.real() : stored.real();
  }
  for (int i = 0; i < count(netlist.lines); ++i) {
    const int waves = circuit.line_unknown[i];
    if (waves >= circuit.size) continue;
    sum += 2 * circuit.delays[i].value * circuit.scales.impedance /
           netlist.lines[i].impedance.value *
           (std::norm(mode.at(h, waves, 0)) + std::norm(mode.at(h, waves + 1, 0)));
  }
  return sum;
}

std::vector<DispersionPoint> modulated_dispersion(const Netlist& netlist, const Circuit& circuit,
                                                  const std::vector<Resonances>& poles) {
  constexpr double faintest = 2e-3;
  const int tones = count(circuit.tone_omegas);
  FloquetSolver solver(circuit, {std::vector(tones, tones == 1 ? 8 : tones == 2 ? 4 : 2), true});
  std::vector<DispersionPoint> points;
  if (!solver.usable()) return points;
  std::vector<Exponent> exponents = starting_exponents(poles);
  solver.refine(exponents, 3);
  for (const Exponent& exponent : exponents) {
    if (!exponent.found() || !oscillatory(exponent.origin)) continue;
    const LaneVector mode = solver.mode_of(exponent);
    const ModalSystem& system = solver.system();
    std::vector<double> energies(system.harmonics());
    double total = 0;
    for (int h = 0; h < count(energies); ++h)
      total += energies[h] = energy(netlist, system, mode, h);
    for (int h = 0; h < count(energies); ++h) {
      if (!(energies[h] > faintest * total)) continue;
      points.push_back({phase_of(system.order(h), circuit.cells),
                        (exponent.s.imag() + system.offset(h)) * circuit.hertz(),
                        energies[h] / total});
    }
  }
  return points;
}

}  // namespace

Modes find_modes(const Model& model, const Values& values, bool lossless) {
  Modes modes{loop_modes(model, values, lossless)};
  const Model straight = straight_network(model, values);
  for (const bool pumped : {false, true}) {
    Values own = with_models(values);
    own.pump = pumped ? 1 : 0;
    Netlist netlist =
        make_netlist(straight, own,
                     {.harmonics = lock_truncation(model), .one_cell = true, .as_cell_zero = true});
    const Scales scales = lossless ? lift_losses(netlist) : scales_of(netlist);
    Circuit circuit = make_circuit(netlist, scales);
    ground_the_hub(circuit);
    const std::vector<Resonances> poles = loop_resonances(circuit, mode_band(model, circuit));
    if (pumped && !circuit.pumped.empty() && !has_switches(model))
      modes.modulated = modulated_dispersion(netlist, circuit, poles);
    for (int m = 0; m < count(poles) && !pumped; ++m) {
      for (const Complex pole : poles[m].poles) {
        if (oscillatory(pole))
          modes.unmodulated.push_back({phase_of(m, circuit.cells), pole.imag() * circuit.hertz()});
      }
    }
  }
  return modes;
}

}  // namespace loopsynth
