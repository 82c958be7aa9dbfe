#include "goals/noise.hpp"

#include "solver/sampled_data.hpp"

namespace loopsynth {
namespace {

/// 4kT·G(t): a modulated conductance correlates its noise between harmonics.
double from_conductance(const Lumped& part, const ModalSystem& system, const LaneVector& adjoint,
                        int lane) {
  const std::vector<Tap> taps =
      system.circuit().taps_between(part.from, part.to, part.owner.repeated);
  std::vector<Complex> gains(system.harmonics());
  for (int h = 0; h < count(gains); ++h)
    gains[h] = adjoint.read(conjugated(system.reading(taps, h)), lane);
  const HarmonicBasis& basis = system.plan().basis;
  double sum = 0;
  for (int h = 0; h < count(gains); ++h) {
    sum += part.value.value * std::norm(gains[h]);
    for (const Sideband& sideband : part.sidebands) {
      const int other = basis.find(difference(basis[h], sideband.offset));
      if (other >= 0)
        sum += (gains[h] * sideband.coefficient.value() * std::conj(gains[other])).real();
    }
  }
  return sum * system.circuit().scales.impedance;
}

/// A passive part sends out noise waves of correlation kT·(I − S·Sᴴ) (Bosma's theorem).
template <class Scattering>
double from_waves(int first, const std::vector<double>& impedances, const Scattering& scattering,
                  const ModalSystem& system, const LaneVector& adjoint, int lane) {
  const int ports = count(impedances);
  double sum = 0;
  for (int h = 0; h < system.harmonics(); ++h) {
    const auto gain = [&](int port) {
      return adjoint.at(h, first + port, lane) *
             std::sqrt(impedances[port] / (4 * system.circuit().scales.impedance));
    };
    for (int in = 0; in < ports; ++in) {
      Complex passed;
      for (int out = 0; out < ports; ++out) passed += gain(out) * scattering(h, out, in);
      sum += std::norm(gain(in)) - std::norm(passed);
    }
  }
  return std::max(sum, 0.0);
}

}  // namespace

double output_noise(const Netlist& netlist, const ModalSystem& system, const LaneVector& adjoint,
                    int lane, Complex s) {
  const Circuit& circuit = system.circuit();
  double sum = 0;
  for (const Lumped& part : netlist.lumped) {
    if (part.kind == Lumped::Kind::conductance)
      sum += part.owner.temperature * from_conductance(part, system, adjoint, lane);
  }
  for (int i = 0; i < count(netlist.lines); ++i) {
    const Line& part = netlist.lines[i];
    const auto scattering = [&](int, int out, int in) {
      return out == in ? 0 : part.transmission.value;
    };
    sum += part.owner.temperature * from_waves(circuit.line_unknown[i],
                                               std::vector(2, part.impedance.value), scattering,
                                               system, adjoint, lane);
  }
  for (int i = 0; i < count(netlist.blocks); ++i) {
    const Owner& owner = netlist.blocks[i].owner;
    const Element& element = netlist.model->elements[owner.element];
    const auto scattering = [&](int h, int out, int in) {
      return interpolate({&element, out, in}, (s.imag() + system.offset(h)) * circuit.hertz())
          .value;
    };
    sum += owner.temperature * from_waves(circuit.block_unknown[i], element.data->reference,
                                          scattering, system, adjoint, lane);
  }
  return sum / standard_temperature;
}

}  // namespace loopsynth
