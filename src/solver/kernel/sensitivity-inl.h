// −λᵀ·(∂A/∂θ)·x: the derivative of an output cᵀ·x by every parameter and by s, given the
// solutions of A·x = b and Aᵀ·λ = c.
#if defined(LOOPSYNTH_SENSITIVITY_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LOOPSYNTH_SENSITIVITY_INL_H
#undef LOOPSYNTH_SENSITIVITY_INL_H
#else
#define LOOPSYNTH_SENSITIVITY_INL_H
#endif

#include "solver/kernel/cell-inl.h"

HWY_BEFORE_NAMESPACE();
namespace loopsynth::HWY_NAMESPACE {

class Sensitivities {
 public:
  /// `bases` holds, per harmonic, the basis functions and then their derivatives by s.
  Sensitivities(const ModalSystem& system, const PackRows& bases)
      : system_(system),
        bases_(bases),
        k_(system.plan().branches),
        voltages_(system.harmonics(), k_),
        weights_(1, k_),
        by_sideband_(system.plan().offsets, k_),
        by_tone_(1, limits::tones),
        by_delay_(1, count(system.circuit().delays)) {}

  void compute(const PackRows& x, const PackRows& adjoint, std::span<Complex> result) {
    const Circuit& circuit = system_.circuit();
    if (by_parameter_.size() != circuit.active + 1) by_parameter_ = PackRows(1, circuit.active + 1);
    for (const PackRows* sums : {&by_parameter_, &by_sideband_, &by_tone_, &by_delay_})
      sums->clear_all();
    Pack* total = by_parameter_[0];
    for (int h = 0; h < system_.harmonics(); ++h) {
      read_branches<false>(system_.block(h), x[h], voltages_[h], k_);
    }
    for (int h = 0; h < system_.harmonics(); ++h) {
      const Pack by_s = from_network(h, x[h], adjoint[h]) + from_pump(h, adjoint[h]);
      total[circuit.active] = total[circuit.active] + by_s;
      for (int tone = 0; tone < count(circuit.tone_omegas); ++tone) {
        add_product(by_tone_[0][tone], by_s, splat(Complex(0, system_.plan().basis[h][tone])));
      }
    }
    apply_chain_rule();
    for (int i = 0; i <= circuit.active; ++i) {
      const LaneValues values = scatter(total[i]);
      for (int lane = 0; lane < width; ++lane)
        result[lane * (circuit.active + 1) + i] = -values[lane];
    }
  }

 private:
  /// Adds the share of A_h, and returns its derivative by s_h.
  Pack from_network(int h, const Pack* x, const Pack* adjoint) {
    const OrderBlock& block = system_.block(h);
    const Pack* bases = bases_[h];
    const Pack* slopes = bases + system_.circuit().bases();
    const int delays = count(system_.circuit().delays);
    Pack by_s = zero();
    const Complex* coefficient = block.coefficients.data();
    for (const CellPattern::Entry entry : block.pattern->entries) {
      const Complex value = *coefficient++;
      if (entry.basis == constant_basis) continue;
      const Pack share = adjoint[entry.row] * x[entry.column] * splat(value);
      const int delay = entry.basis - first_delay_basis;
      by_s = by_s + (delay < 0 ? share : share * slopes[entry.basis]);
      if (delay >= 0 && delay < delays) {
        subtract_product(by_delay_[0][delay], share, bases[s_basis] * bases[entry.basis]);
      }
    }
    for (const OrderBlock::Slope& slope : block.slopes) {
      const CellPattern::Entry entry = block.pattern->entries[slope.entry];
      add_product(by_parameter_[0][slope.parameter], adjoint[entry.row] * x[entry.column],
                  splat(slope.value) * bases[entry.basis]);
    }
    return by_s;
  }

  /// Adds the share of the sidebands that feed harmonic h, and returns their derivative by s_h.
  Pack from_pump(int h, const Pack* adjoint) {
    Pack by_s = zero();
    read_branches<true>(system_.block(h), adjoint, weights_[0], k_);
    for (int b = 0; b < k_; ++b) {
      const bool reactive = system_.circuit().pumped[b].reactive;
      const Pack weight = reactive ? weights_[0][b] * bases_[h][s_basis] : weights_[0][b];
      Pack mixed = zero();
      for (const Plan::Link link : system_.plan().links_into(h)) {
        const Pack voltage = voltages_[link.source][b];
        add_product(by_sideband_[link.offset][b], weight, voltage);
        add_product(mixed, splat(system_.sidebands(link.offset)[b]), voltage);
      }
      if (reactive) add_product(by_s, weights_[0][b], mixed);
    }
    return by_s;
  }

  void spread(const Pack& derivative, const Dual& quantity) {
    for (int i = 0; i < count(quantity.slopes); ++i) {
      by_parameter_[0][i] = by_parameter_[0][i] + derivative * splat(quantity.slopes[i]);
    }
  }

  void apply_chain_rule() {
    const Circuit& circuit = system_.circuit();
    for (int i = 0; i < count(circuit.tone_omegas); ++i)
      spread(by_tone_[0][i], circuit.tone_omegas[i]);
    for (int i = 0; i < count(circuit.delays); ++i) spread(by_delay_[0][i], circuit.delays[i]);
    for (int b = 0; b < k_; ++b) {
      const std::vector<Sideband>& sidebands = circuit.pumped[b].sidebands;
      for (int i = 0; i < count(sidebands); ++i) {
        const Pack derivative = by_sideband_[system_.plan().offset_of_sideband[b][i]][b];
        spread(derivative, sidebands[i].coefficient.re);
        spread(derivative * splat(Complex(0, 1)), sidebands[i].coefficient.im);
      }
    }
  }

  const ModalSystem& system_;
  const PackRows& bases_;
  int k_;
  PackRows voltages_;
  PackRows weights_;
  PackRows by_parameter_;
  PackRows by_sideband_;
  PackRows by_tone_;
  PackRows by_delay_;
};

}  // namespace loopsynth::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
