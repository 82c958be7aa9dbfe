#include "analysis/output_spectrum.hpp"

#include "analysis/scattering.hpp"
#include "analysis/sweep.hpp"
#include "balance/operating_point.hpp"

namespace loopsynth {

std::vector<OutputSpectrum> output_spectra(const Model& model, const Values& values,
                                           const Truncation& truncation, const Terminal& drive,
                                           const std::vector<double>& frequencies) {
  constexpr int farthest_cell = 8;
  const int highest_order = count(model.tones) > 2 ? 2 : 8;  // More lines could not be told apart.
  const Netlist netlist = make_netlist(model, values, {truncation});
  const Circuit circuit = make_circuit(netlist);
  std::vector<Terminal> ports = port_terminals(model);
  // Under a phased drive every cell carries the same power; under one source, far cells little.
  const bool alike =
      drive.address != Terminal::Address::cell && circuit.cells > 1 && circuit.copies == 1;
  std::erase_if(ports, [&](const Terminal& port) {
    if (port.address == Terminal::Address::hub) return false;
    if (alike) return port.position > 0;
    return drive.address == Terminal::Address::cell && !model.chain &&
           std::abs(std::remainder(port.position - drive.position, model.cells)) > farthest_cell;
  });
  Truncation listed = truncation;
  for (int& order : listed.order) order = std::min(order, highest_order);
  std::vector<Probe> probes;
  for (const Harmonic& harmonic :
       resolved_harmonics(netlist.clock, frequency_locks(model, values, listed), listed)) {
    for (Terminal port : ports) {
      port.harmonic = harmonic;
      probes.push_back({"", {}, Probe::Kind::scattering, port, drive});
    }
  }
  const Response response =
      sweep_probes(model, probes, truncation, values, frequencies, count(frequencies) > 1 ? 0 : 1);
  std::vector<OutputSpectrum> spectra;
  for (int point = 0; point < count(frequencies); ++point) {
    OutputSpectrum& spectrum = spectra.emplace_back(OutputSpectrum{drive, frequencies[point]});
    for (int i = 0; i < count(probes); ++i) {
      const Terminal& out = probes[i].out;
      OutputSpectrum::Line& line = spectrum.by_port[out.index][out.harmonic];
      line.frequency = spectrum.frequency + circuit.offset_of(out.harmonic) * circuit.hertz();
      line.power += std::norm(response.value(i, point)) *
                    (alike && out.address == Terminal::Address::cell ? model.cells : 1);
    }
  }
  return spectra;
}

}  // namespace loopsynth
