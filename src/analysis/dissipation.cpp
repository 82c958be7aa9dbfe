#include "analysis/dissipation.hpp"

#include "analysis/noise.hpp"
#include "model/sampled_network.hpp"
#include "solver/collocation.hpp"

namespace loopsynth {

Dissipation::Dissipation(const Netlist& netlist, const ModalSystem& system, int element,
                         std::optional<int> cell)
    : system_(system), element_(element) {
  if (cell) copy_ = netlist.copy_of(*cell);
  for_each_instant(netlist, system.circuit(), [&](const Netlist& now, int first, double share) {
    add_losses(now, first, share);
  });
}

void Dissipation::add_losses(const Netlist& netlist, int first, double share) {
  const Circuit& circuit = system_.circuit();
  const auto is_own = [&](const Owner& owner) {
    return owner.element == element_ && (!copy_ || owner.cell == copy_->index);
  };
  for (const Lumped& part : netlist.lumped) {
    if (!is_own(part.owner) || part.kind != Lumped::Kind::conductance) continue;
    losses_.push_back({.conductance = &part, .share = share, .first = count(channels_)});
    channels_.push_back(circuit.taps_between(part.from, part.to, part.owner.repeated));
    for (Tap& tap : channels_.back()) tap.unknown += first;
  }
  for (int i = 0; i < count(netlist.lines); ++i) {
    if (!is_own(netlist.lines[i].owner)) continue;
    losses_.push_back({.line = &netlist.lines[i], .share = share, .first = count(channels_)});
    for (const int end : {0, 1}) channels_.push_back({{first + circuit.line_unknown[i] + end}});
  }
  for (const PlacedBlock& block : circuit.blocks) {
    if (!is_own(block.owner)) continue;
    losses_.push_back({.data = block.element->data.get(), .first = count(channels_)});
    for (const Tap& wave : block.waves) channels_.push_back({wave});
  }
}

void Dissipation::gather(const LaneVector& x, int lane, Complex weight,
                         std::vector<Complex>& amplitudes) const {
  const Circuit& circuit = system_.circuit();
  const int harmonics = system_.harmonics();
  amplitudes.resize(channels_.size() * harmonics);
  for (int h = 0; h < harmonics; ++h) {
    const Complex factor =
        copy_ ? weight * circuit.phase(system_.order(h) * copy_->shift) / std::sqrt(circuit.cells)
              : weight;
    for (int channel = 0; channel < count(channels_); ++channel) {
      amplitudes[channel * harmonics + h] +=
          factor * x.read(system_.reading(channels_[channel], h), lane);
    }
  }
}

/// What enters, less what leaves.
double Dissipation::in_block(const Loss& loss, std::span<const Complex> amplitudes,
                             Complex s) const {
  const std::vector<double>& reference = loss.data->network().reference;
  const int harmonics = system_.harmonics();
  double sum = 0;
  for (int h = 0; h < harmonics; ++h) {
    const double frequency = (s.imag() + system_.offset(h)) * system_.circuit().hertz();
    const auto wave = [&](int port) {
      return amplitudes[port * harmonics + h] / std::sqrt(reference[port]);
    };
    for (int out = 0; out < count(reference); ++out) {
      Complex leaving;
      for (int in = 0; in < count(reference); ++in)
        leaving += loss.data->at(out, in, frequency).value * wave(in);
      sum += std::norm(wave(out)) - std::norm(leaving);
    }
  }
  return sum;
}

double Dissipation::power(std::span<const Complex> amplitudes, Complex s) const {
  const std::size_t harmonics = system_.harmonics();
  double sum = 0;
  for (const Loss& loss : losses_) {
    const std::span<const Complex> own = amplitudes.subspan(loss.first * harmonics);
    if (loss.data != nullptr) sum += in_block(loss, own, s);
    if (loss.conductance != nullptr)
      sum += loss.share * mean_power(*loss.conductance, system_.plan().basis, own);
    if (loss.line == nullptr) continue;
    const double lost =
        (1 - std::pow(loss.line->transmission.value, 2)) / loss.line->impedance.value;
    for (const Complex wave : own.first(2 * harmonics)) sum += loss.share * lost * std::norm(wave);
  }
  return sum * system_.circuit().scales.impedance;
}

}  // namespace loopsynth
