#include "analysis/pairing.hpp"

#include "balance/operating_point.hpp"
#include "model/element_type.hpp"
#include "model/symmetry.hpp"
#include "stability/resonances.hpp"

namespace loopsynth {

Model closed_loop(Model model, const Values& values, int cells) {
  model.cells = cells;
  model.solver.whole_loop = false;
  const double step = 360.0 / cells;
  for (Tone& tone : model.tones) {
    tone.closed = true;
    tone.port.reset();
    tone.phase = Expression(step * std::round(values(tone.phase).value / step));
  }
  for (Element& element : model.elements) {
    if ((element.hub && !is_switch(element)) || is_port(element)) element.tones.clear();
  }
  return model;
}

Scales lift_losses(Netlist& netlist) {
  const Scales scales = scales_of(netlist);
  const double impedance = scales.impedance;
  const double series_below = impedance / 5;
  // Not exactly a short or an open, which could leave the equations singular.
  const double shorted = 5e6 / impedance;
  const double open = 5e-11 / impedance;
  for (Lumped& part : netlist.lumped) {
    if (part.kind != Lumped::Kind::conductance) continue;
    const auto is_inner = [&](const Reference& node) {
      return node.index >= 0 && netlist.nodes[node.index].node < 0;
    };
    const bool in_inductor =
        netlist.lumped[netlist.lumped_of(part.owner.element, 0)].kind == Lumped::Kind::inductance;
    const bool low = part.value.value > 1 / series_below;
    const bool in_series = netlist.model->elements[part.owner.element].subcircuit ? low
                           : in_inductor ? is_inner(part.from)
                                         : is_inner(part.to) || low;
    part.value = in_series ? shorted : open;
    part.sidebands.clear();
  }
  for (Line& line : netlist.lines) line.transmission = 1;
  return scales;
}

double mode_band(const Model& model, const Circuit& circuit) {
  const double signal = circuit.s_at(model.signal_frequency).imag();
  double band = 2.5 * signal;
  for (const Dual& omega : circuit.tone_omegas) band = std::max(band, signal + omega.value);
  return band;
}

bool has_azimuthal_orders(const Model& model, const Values& values) {
  return find_symmetry(closed_loop(model, values, model.cells), values).period == 1;
}

std::vector<Mode> loop_modes(const Model& model, Values values, bool lossless) {
  values.fitted = true;
  const Model symmetric = closed_loop(model, values, model.cells);
  values.pump = 0;
  values.whole_loop = !has_azimuthal_orders(model, values);
  Netlist netlist = make_netlist(symmetric, values);
  const Scales scales = lossless ? lift_losses(netlist) : scales_of(netlist);
  const Circuit circuit = make_circuit(netlist, scales);
  const std::vector<Resonances> all = loop_resonances(circuit, mode_band(model, circuit));
  std::vector<Mode> modes;
  for (int m = 0; m < count(all); ++m) {
    if (!all[m].complete) throw NumericalError("the cell has too many modes to list");
    const int first = count(modes);
    for (const Complex pole : all[m].poles) {
      if (pole.imag() <= 0 || !oscillatory(pole)) continue;
      Mode& mode = modes.emplace_back(Mode{m, pole.imag() * circuit.hertz()});
      if (!lossless && -pole.real() > 1e-10 * pole.imag())
        mode.q = std::abs(pole) / (-2 * pole.real());
    }
    std::sort(modes.begin() + first, modes.end(),
              [](const Mode& a, const Mode& b) { return a.frequency < b.frequency; });
  }
  return modes;
}

// Harmonic ℓ lies at f + ℓ·Ω/2π in order m + ℓ·p. An idler below the signal is harmonic −1, and
// one above it +1. A mode of order m at f is also one of order −m at −f.
std::vector<Pairing> pair_modes(const Mode& signal, const std::vector<Mode>& modes, int cells) {
  std::vector<Pairing> pairings;
  for (const int sign : {1, -1}) {
    for (const Mode& mode : modes) {
      const Mode idler{modulo(sign * mode.azimuthal_order, cells), sign * mode.frequency, mode.q};
      const double gap = signal.frequency - idler.frequency;
      if (std::abs(gap) < 1e-6 * std::abs(signal.frequency)) continue;
      const int step = (signal.azimuthal_order - idler.azimuthal_order) * (gap > 0 ? 1 : -1);
      pairings.push_back(
          {signal, idler, std::abs(gap), 360.0 * modulo(step, cells) / cells, sign < 0});
    }
  }
  std::ranges::stable_sort(pairings, {}, [](const Pairing& pair) {
    // In single precision, so that rounding does not reorder the equal pumps of mirror modes.
    return std::pair(pair.amplifies, static_cast<float>(pair.frequency));
  });
  return pairings;
}

}  // namespace loopsynth
