#include "solver/modal_system.hpp"

#include "model/sampled_network.hpp"

namespace loopsynth {

ModalSystem::ModalSystem(Circuit circuit, const Truncation& truncation,
                         std::optional<Method> method)
    : circuit_(std::move(circuit)),
      plan_(std::make_shared<const Plan>(make_plan(circuit_, truncation, method))) {
  refresh();
}

ModalSystem::ModalSystem(Circuit circuit, std::shared_ptr<const Plan> plan)
    : circuit_(std::move(circuit)), plan_(std::move(plan)) {
  refresh();
}

bool ModalSystem::bind(Circuit circuit, const std::optional<Truncation>& truncation) {
  const Truncation& kept = truncation ? *truncation : plan_->truncation;
  const bool replanned = !same_structure(circuit, circuit_) || kept != plan_->truncation;
  if (replanned) plan_ = std::make_shared<const Plan>(make_plan(circuit, kept, plan_->requested));
  circuit_ = std::move(circuit);
  refresh();
  return replanned;
}

void ModalSystem::refresh() {
  ++binding_;
  selection_ = -1;
  offsets_.resize(harmonics());
  turns_.resize(harmonics());
  selected_.resize(harmonics());
  blocks_.resize(circuit_.cells);
  delay_turns_.clear();
  for (int h = 0; h < harmonics(); ++h) {
    offsets_[h] = circuit_.offset_of(plan_->basis[h]);
    turns_[h] = circuit_.order_of(plan_->basis[h], 0);
    for (const Dual& delay : circuit_.delays) {
      delay_turns_.push_back(std::polar(1.0, -offsets_[h] * delay.value));
    }
  }
  sidebands_.assign(std::size_t(plan_->offsets) * plan_->branches, 0);
  for (int branch = 0; branch < plan_->branches; ++branch) {
    const std::vector<Sideband>& own = circuit_.pumped[branch].sidebands;
    for (int i = 0; i < count(own); ++i) {
      sidebands_[plan_->offset_of_sideband[branch][i] * plan_->branches + branch] +=
          own[i].coefficient.value();
    }
  }
}

void ModalSystem::fill(OrderBlock& block, int order) const {
  const CellPattern& pattern = order == 0 ? plan_->with_hub : plan_->without_hub;
  const Complex next = circuit_.phase(order);
  const auto phase = [&](int shift) {
    if (shift == 0) return Complex(1);
    if (std::abs(shift) == 1) return shift > 0 ? next : std::conj(next);
    return circuit_.phase(order * shift);
  };
  block.pattern = &pattern;
  block.coefficients.assign(pattern.entries.size(), 0);
  block.slopes.clear();
  block.static_norm = block.reactive_norm = 0;
  for (int i = 0; i < count(circuit_.terms); ++i) {
    const int entry = pattern.entry_of_term[i];
    if (entry < 0) continue;
    const Term& term = circuit_.terms[i];
    const Complex turn = phase(term.shift);
    block.coefficients[entry] += turn * term.coefficient.value;
    double& norm = term.basis == s_basis ? block.reactive_norm : block.static_norm;
    norm = std::max(norm, std::abs(term.coefficient.value));
    for (int parameter = 0; parameter < count(term.coefficient.slopes); ++parameter) {
      const double slope = term.coefficient.slopes[parameter];
      if (slope != 0) block.slopes.push_back({entry, parameter, turn * slope});
    }
  }
  block.read_weights.clear();
  block.draw_weights.clear();
  for (const auto& [branch, tap] : pattern.taps) {
    const Complex weight = tap.weight * phase(tap.shift);
    block.read_weights.push_back(tap.reads ? weight : 0);
    block.draw_weights.push_back(tap.draws ? std::conj(weight) : 0);
  }
}

void ModalSystem::select(int m) {
  if (selection_ == m) return;
  selection_ = m;
  for (int h = 0; h < harmonics(); ++h) {
    std::unique_ptr<CachedBlock>& cached = blocks_[order(h)];
    if (!cached) cached = std::make_unique<CachedBlock>();
    if (cached->binding != binding_) fill(cached->block, order(h));
    cached->binding = binding_;
    selected_[h] = &cached->block;
  }
}

std::pair<Complex, Complex> ModalSystem::basis_at(int basis, Complex s) const {
  if (basis == constant_basis) return {1, 0};
  if (basis == s_basis) return {s, 1};
  const int delay = basis - first_delay_basis;
  if (delay < count(circuit_.delays)) {
    const double time = circuit_.delays[delay].value;
    const Complex value = std::exp(-s * time);
    return {value, -time * value};
  }
  if (const int index = delay - count(circuit_.delays) - count(circuit_.sampled); index >= 0) {
    constexpr double rounding = 1e-11;
    const Spot& spot = circuit_.spots[index];
    if (std::abs(std::abs(s.imag()) - spot.omega) > rounding * spot.omega) return {0, 0};
    return {s.imag() > 0 ? spot.value : std::conj(spot.value), 0};
  }
  const double hertz = circuit_.hertz();
  const SampledEntry& entry = circuit_.sampled[delay - count(circuit_.delays)];
  const Interpolated data = entry.element->data->at(entry.out, entry.in, s.imag() * hertz);
  return {data.value, data.slope * Complex(0, -hertz)};
}

Excitation ModalSystem::reading(std::span<const Tap> taps, int harmonic) const {
  Excitation excitation{harmonic, {}};
  const int mu = order(harmonic);
  for (const Tap& tap : taps) {
    if (tap.unknown >= circuit_.size_at(mu)) continue;
    excitation.entries.push_back({tap.unknown, tap.weight * circuit_.phase(mu * tap.shift)});
  }
  return excitation;
}

Excitation conjugated(Excitation excitation) {
  for (Excitation::Entry& entry : excitation.entries) entry.weight = std::conj(entry.weight);
  return excitation;
}

}  // namespace loopsynth
