#include "solver/sampled_data.hpp"

#include <fmt/format.h>

#include "model/sampled_network.hpp"
#include "solver/options.hpp"

namespace loopsynth {
namespace {

double sideband_of(const ModalSystem& system, int harmonic, double frequency) {
  return std::abs(frequency + system.offset(harmonic) * system.circuit().hertz());
}

bool lacks(const Element& element, double sideband, double frequency) {
  const std::vector<double>& f = element.data->network().frequency;
  return !element.data->extrapolates() &&
         !covers(f.front() - accuracy_options.data_rounding * std::abs(frequency), f.back(),
                 sideband);
}

[[noreturn]] void reject_range(const Element& element, double sideband, std::string_view why) {
  constexpr double room = 1.2;  // For the rest of a sweep.
  const std::vector<double>& f = element.data->network().frequency;
  fail(element.where,
       fmt::format(R"({} has data from {} to {}, but {} {}; supply data from {} to {}, or say )"
                   R"(extrapolate = "model")",
                   element.name, engineering(f.front(), "Hz"), engineering(f.back(), "Hz"), why,
                   engineering(sideband, "Hz"),
                   engineering(sideband < f.front() ? sideband / room : f.front(), "Hz", 3),
                   engineering(sideband > f.back() ? sideband * room : f.back(), "Hz", 3)));
}

/// The harmonics that a probe drives or reads.
std::vector<bool> named_harmonics(const Model& model, const ModalSystem& system) {
  std::vector<bool> named(system.harmonics());
  for (const Probe* probe : solved_probes(model.probes)) {
    for (const Harmonic& harmonic : {probe->in.harmonic, probe->out.harmonic}) {
      if (const int h = system.plan().basis.find(harmonic); h >= 0) named[h] = true;
    }
  }
  return named;
}

Complex wave_at(const Tap& tap, const ModalSystem& system, const LaneVector& x, int harmonic,
                int lane, int sense) {
  const Circuit& circuit = system.circuit();
  const int order = system.order(harmonic);
  if (tap.unknown >= circuit.size_at(order)) return 0;
  const Complex wave = x.at(harmonic, tap.unknown, lane) * tap.weight;
  return tap.shift == 0 ? wave : wave * circuit.phase(sense * order * tap.shift);
}

}  // namespace

bool require_data(const Model& model, const ModalSystem& system,
                  std::span<const double> frequencies) {
  bool beyond = false;
  std::vector<bool> named;
  for (const PlacedBlock& block : system.circuit().blocks) {
    const Element& element = *block.element;
    if (block.owner.cell != 0) continue;
    for (const double frequency : frequencies) {
      if (lacks(element, std::abs(frequency), frequency))
        reject_range(element, std::abs(frequency), "the circuit is driven at");
      for (int h = 0; h < system.harmonics(); ++h) {
        const double sideband = sideband_of(system, h, frequency);
        if (!lacks(element, sideband, frequency)) continue;
        if (!std::exchange(beyond, true)) named = named_harmonics(model, system);
        if (named[h] && element.data->fitted().ignorance(sideband, frequency) >
                            accuracy_options.named_ignorance)
          reject_range(element, sideband, "a probe names the sideband at");
      }
    }
  }
  return beyond;
}

void require_all_data(const ModalSystem& system, double frequency) {
  for (const PlacedBlock& block : system.circuit().blocks) {
    double highest = 0;
    for (int h = 0; h < system.harmonics(); ++h) {
      const double sideband = sideband_of(system, h, frequency);
      if (lacks(*block.element, sideband, frequency) &&
          block.element->data->fitted().ignorance(sideband, frequency) >
              accuracy_options.named_ignorance)
        highest = std::max(highest, sideband);
    }
    if (highest > 0) reject_range(*block.element, highest, "the order keeps a sideband at");
  }
}

void require_faint_beyond_data(const Model& model, const ModalSystem& system, const LaneVector& x,
                               int lane, double frequency, double incident, bool mixed) {
  std::vector<std::pair<double, double>> guessed;
  for (const PlacedBlock& block : system.circuit().blocks) {
    const Element& element = *block.element;
    double total = 0;
    double unknown = 0;
    guessed.clear();
    for (int h = 0; h < system.harmonics(); ++h) {
      const double power = incident_power(block, system, x, h, lane);
      const double sideband = sideband_of(system, h, frequency);
      total += power;
      if (!lacks(element, sideband, frequency)) continue;
      guessed.emplace_back(sideband, power * element.data->fitted().ignorance(sideband, frequency));
      unknown += guessed.back().second;
    }
    const double most = model.solver.tolerance * std::max(total, incident);
    if (!(unknown > most)) continue;
    std::erase_if(guessed, [&, share = most / count(guessed)](const auto& own) {
      return own.second < share;
    });
    reject_range(element, std::ranges::max(guessed).first,
                 mixed ? "a large signal or its products reach it at"
                       : fmt::format("a drive at {} sends power to it in the sideband at",
                                     engineering(frequency, "Hz", 4)));
  }
}

double incident_power(const PlacedBlock& block, const ModalSystem& system, const LaneVector& x,
                      int harmonic, int lane) {
  const std::vector<double>& reference = block.element->data->network().reference;
  double sum = 0;
  for (int port = 0; port < count(block.waves); ++port)
    sum += std::norm(wave_at(block.waves[port], system, x, harmonic, lane, 1)) / reference[port];
  return sum * system.circuit().scales.impedance;
}

Eigen::VectorXcd incident_waves(const PlacedBlock& block, const ModalSystem& system,
                                const LaneVector& x, int harmonic, int lane) {
  const std::vector<double>& reference = block.element->data->network().reference;
  Eigen::VectorXcd waves(count(block.waves));
  for (int port = 0; port < count(block.waves); ++port) {
    waves[port] = wave_at(block.waves[port], system, x, harmonic, lane, 1) *
                  std::sqrt(system.circuit().scales.impedance / reference[port]);
  }
  return waves;
}

Eigen::VectorXcd leaving_gains(const PlacedBlock& block, const ModalSystem& system,
                               const LaneVector& adjoint, int harmonic, int lane) {
  const std::vector<double>& reference = block.element->data->network().reference;
  Eigen::VectorXcd gains(count(block.waves));
  for (int port = 0; port < count(block.waves); ++port) {
    gains[port] = wave_at(block.waves[port], system, adjoint, harmonic, lane, -1) *
                  std::sqrt(reference[port] / system.circuit().scales.impedance);
  }
  return gains;
}

}  // namespace loopsynth
