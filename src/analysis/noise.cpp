#include "analysis/noise.hpp"

#include <fmt/format.h>

#include "model/sampled_network.hpp"
#include "solver/collocation.hpp"
#include "solver/sampled_data.hpp"

namespace loopsynth {
namespace {

/// 4kT·G(t): a modulated conductance correlates its noise between harmonics.
template <class Warmth>
double from_conductance(const Lumped& part, int first, const ModalSystem& system,
                        const LaneVector& adjoint, int lane, const Warmth& warmth) {
  std::vector<Tap> taps = system.circuit().taps_between(part.from, part.to, part.owner.repeated);
  for (Tap& tap : taps) tap.unknown += first;
  std::vector<Complex> gains(system.harmonics());
  for (int h = 0; h < count(gains); ++h) {
    gains[h] = std::conj(adjoint.read(conjugated(system.reading(taps, h)), lane)) *
               std::sqrt(warmth(part.owner, h));
  }
  return mean_power(part, system.plan().basis, gains) * system.circuit().scales.impedance;
}

/// How much of the waves that leave a line's two ends, in one harmonic, reaches the output.
double from_line(const Line& part, int waves, const ModalSystem& system, const LaneVector& adjoint,
                 int harmonic, int lane) {
  return (1 - std::pow(part.transmission.value, 2)) * part.impedance.value /
         (4 * system.circuit().scales.impedance) *
         (std::norm(adjoint.at(harmonic, waves, lane)) +
          std::norm(adjoint.at(harmonic, waves + 1, lane)));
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
                   "noise figure; add its noise parameters, or remove the NF and QE probes",
                   element.name, decibels(std::sqrt(gain)), engineering(std::abs(frequency), "Hz"),
                   noise.empty() ? ""
                                 : fmt::format(" there, only from {} to {}",
                                               engineering(noise.front().frequency, "Hz"),
                                               engineering(noise.back().frequency, "Hz"))));
}

/// In kelvin. Without noise data a block is passive, and sends out noise waves of correlation
/// kT·(I − S·Sᴴ) (Bosma's theorem).
double from_block(const Element& element, double temperature, const Eigen::VectorXcd& gains,
                  double frequency, NoiseLaw law) {
  const ComplexMatrix s = matrix_at(*element.data, frequency);
  const Eigen::VectorXcd passed = s.transpose() * gains;
  if (const std::optional<InputNoise> noise = element.data->noise_at(frequency)) {
    // One noise wave enters port 1 and is passed on; the other leaves it.
    const double excess = noise->least * (std::norm(passed[0]) - std::norm(gains[0])) +
                          noise->steepness * std::norm(gains[0] - passed[0] * noise->best);
    const double vacuum = law == NoiseLaw::quantum ? vacuum_temperature(frequency) : 0;
    return std::max(standard_temperature * excess,
                    vacuum * std::abs(gains.squaredNorm() - passed.squaredNorm()));
  }
  // A sideband beyond the data is solved only if it carries next to nothing.
  const std::vector<double>& f = element.data->network().frequency;
  if (element.data->extrapolates() || covers(f.front(), f.back(), std::abs(frequency)))
    require_passive(element, s, frequency);
  return temperature * std::max(gains.squaredNorm() - passed.squaredNorm(), 0.0);
}

/// In kelvin, from the unknowns that begin at `first`.
double from_all(const Netlist& netlist, int first, const ModalSystem& system,
                const LaneVector& adjoint, int lane, Complex s, NoiseLaw law) {
  const Circuit& circuit = system.circuit();
  const auto frequency = [&](int h) { return (s.imag() + system.offset(h)) * circuit.hertz(); };
  const NoiseTemperatures temperatures(netlist, law);
  const auto warmth = [&](const Owner& owner, int h) {
    return temperatures.at(owner, frequency(h));
  };
  double sum = 0;
  for (const Lumped& part : netlist.lumped) {
    if (part.kind == Lumped::Kind::conductance)
      sum += from_conductance(part, first, system, adjoint, lane, warmth);
  }
  for (int h = 0; h < system.harmonics(); ++h) {
    for (int i = 0; i < count(netlist.lines); ++i) {
      const Line& part = netlist.lines[i];
      sum += warmth(part.owner, h) *
             from_line(part, first + circuit.line_unknown[i], system, adjoint, h, lane);
    }
    for (const PlacedBlock& block : circuit.blocks) {
      const Eigen::VectorXcd gains = leaving_gains(block, system, adjoint, h, lane) / 2;
      if (!gains.isZero(0)) {
        sum += from_block(*block.element, warmth(block.owner, h), gains, frequency(h), law);
      }
    }
  }
  return sum;
}

}  // namespace

double vacuum_temperature(double frequency) {
  constexpr double kelvin_per_hertz = 6.62607015e-34 / 1.380649e-23;
  return kelvin_per_hertz * std::abs(frequency) / 2;
}

NoiseTemperatures::NoiseTemperatures(const Netlist& netlist, NoiseLaw law) : law_(law) {
  if (law == NoiseLaw::classical) return;
  unstated_ = infinity;
  for (const Lumped& part : netlist.lumped) {
    if (part.port) unstated_ = std::min(unstated_, part.owner.temperature.value_or(0));
  }
}

double NoiseTemperatures::at(const Owner& owner, double frequency) const {
  const double kelvin = owner.temperature.value_or(unstated_);
  if (law_ == NoiseLaw::classical) return kelvin;
  const double vacuum = vacuum_temperature(frequency);
  return kelvin == 0 || vacuum == 0 ? kelvin + vacuum : vacuum / std::tanh(vacuum / kelvin);
}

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
                    int lane, Complex s, NoiseLaw law) {
  double sum = 0;
  for_each_instant(netlist, system.circuit(), [&](const Netlist& now, int first, double share) {
    sum += from_all(now, first, system, adjoint, lane, s, law) / share;
  });
  return sum / standard_temperature;
}

}  // namespace loopsynth
