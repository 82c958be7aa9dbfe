#include "analysis/noise.hpp"

#include <fmt/core.h>

#include "solver/collocation.hpp"
#include "solver/dense.hpp"

namespace loopsynth {
namespace {

/// 4kT·G(t): a modulated conductance correlates its noise between harmonics.
double from_conductance(const Lumped& part, int first, const ModalSystem& system,
                        const LaneVector& adjoint, int lane) {
  std::vector<Tap> taps = system.circuit().taps_between(part.from, part.to, part.owner.repeated);
  for (Tap& tap : taps) tap.unknown += first;
  std::vector<Complex> gains(system.harmonics());
  for (int h = 0; h < count(gains); ++h)
    gains[h] = std::conj(adjoint.read(conjugated(system.reading(taps, h)), lane));
  return mean_power(part, system.plan().basis, gains) * system.circuit().scales.impedance;
}

/// How much of a wave that leaves each port of a part, in one harmonic, reaches the output.
Eigen::VectorXcd wave_gains(int first, std::span<const double> impedances,
                            const ModalSystem& system, const LaneVector& adjoint, int harmonic,
                            int lane) {
  Eigen::VectorXcd gains(count(impedances));
  for (int port = 0; port < count(impedances); ++port) {
    gains[port] = adjoint.at(harmonic, first + port, lane) *
                  std::sqrt(impedances[port] / (4 * system.circuit().scales.impedance));
  }
  return gains;
}

ComplexMatrix scattering_at(const SampledNetwork& data, double frequency) {
  const int ports = count(data.network().reference);
  ComplexMatrix s(ports, ports);
  for (int entry = 0; entry < ports * ports; ++entry)
    s(entry / ports, entry % ports) = data.at(entry / ports, entry % ports, frequency).value;
  return s;
}

/// The noise of an active part cannot be told from its S-parameters. A little gain is taken for an
/// error of measurement.
void require_passive(const Element& element, const ComplexMatrix& s, double frequency) {
  constexpr double most_decibels = 0.5;
  if (s.squaredNorm() <= 1) return;
  double gain = 0;
  for (const Complex value : eigenvalues(multiply(s.adjoint(), s)))
    gain = std::max(gain, value.real());
  if (decibels(std::sqrt(gain)) <= most_decibels) return;
  const std::vector<NoisePoint>& noise = element.data->network().noise;
  fail(element.where,
       fmt::format("{} has {:.3g} dB of gain at {} but no noise data{}, so the circuit has no "
                   "noise figure; add its noise parameters, or remove the NF probes",
                   element.name, decibels(std::sqrt(gain)), engineering(std::abs(frequency), "Hz"),
                   noise.empty() ? ""
                                 : fmt::format(" there, only from {} to {}",
                                               engineering(noise.front().frequency, "Hz"),
                                               engineering(noise.back().frequency, "Hz"))));
}

/// In kelvin. Without noise data a block is passive, and sends out noise waves of correlation
/// kT·(I − S·Sᴴ) (Bosma's theorem).
double from_block(const Element& element, double temperature, const Eigen::VectorXcd& gains,
                  double frequency) {
  const ComplexMatrix s = scattering_at(*element.data, frequency);
  const Eigen::VectorXcd passed = s.transpose() * gains;
  if (const std::optional<InputNoise> noise = element.data->noise_at(frequency)) {
    // One noise wave enters port 1 and is passed on; the other leaves it.
    const double excess = noise->least * (std::norm(passed[0]) - std::norm(gains[0])) +
                          noise->steepness * std::norm(gains[0] - passed[0] * noise->best);
    return standard_temperature * std::max(excess, 0.0);
  }
  require_passive(element, s, frequency);
  return temperature * std::max(gains.squaredNorm() - passed.squaredNorm(), 0.0);
}

/// In kelvin, from the unknowns that begin at `first`.
double from_all(const Netlist& netlist, int first, const ModalSystem& system,
                const LaneVector& adjoint, int lane, Complex s) {
  const Circuit& circuit = system.circuit();
  double sum = 0;
  for (const Lumped& part : netlist.lumped) {
    if (part.kind == Lumped::Kind::conductance)
      sum += part.owner.temperature * from_conductance(part, first, system, adjoint, lane);
  }
  for (int h = 0; h < system.harmonics(); ++h) {
    for (int i = 0; i < count(netlist.lines); ++i) {
      const Line& part = netlist.lines[i];
      const std::array impedances{part.impedance.value, part.impedance.value};
      sum += part.owner.temperature * (1 - std::pow(part.transmission.value, 2)) *
             wave_gains(first + circuit.line_unknown[i], impedances, system, adjoint, h, lane)
                 .squaredNorm();
    }
    for (int i = 0; i < count(netlist.blocks); ++i) {
      const Owner& owner = netlist.blocks[i].owner;
      const Element& element = netlist.model->elements[owner.element];
      const Eigen::VectorXcd gains = wave_gains(
          circuit.block_unknown[i], element.data->network().reference, system, adjoint, h, lane);
      if (!gains.isZero(0)) {
        sum += from_block(element, owner.temperature, gains,
                          (s.imag() + system.offset(h)) * circuit.hertz());
      }
    }
  }
  return sum;
}

}  // namespace

double mean_power(const Lumped& conductance, const HarmonicBasis& basis,
                  std::span<const Complex> amplitudes) {
  double sum = 0;
  for (int h = 0; h < basis.size(); ++h) {
    sum += conductance.value.value * std::norm(amplitudes[h]);
    for (const Sideband& sideband : conductance.sidebands) {
      const int other = basis.find(difference(basis[h], sideband.offset));
      if (other >= 0)
        sum += (std::conj(amplitudes[h]) * sideband.coefficient.value() * amplitudes[other]).real();
    }
  }
  return sum;
}

// White noise, averaged over a share of the period, has the inverse of that as its variance.
double output_noise(const Netlist& netlist, const ModalSystem& system, const LaneVector& adjoint,
                    int lane, Complex s) {
  double sum = 0;
  for_each_instant(netlist, system.circuit(), [&](const Netlist& now, int first, double share) {
    sum += from_all(now, first, system, adjoint, lane, s) / share;
  });
  return sum / standard_temperature;
}

}  // namespace loopsynth
