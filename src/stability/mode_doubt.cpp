// The doubt of each exponent, from its mode and its adjoint.
#include <numeric>

#include "solver/sampled_data.hpp"
#include "stability/data_doubt.hpp"

namespace loopsynth {
namespace {

/// One mode, harmonic by harmonic.
class ModeDoubt {
 public:
  /// A frequency is near 0 Hz against the mode's own, or against `least_signal`.
  ModeDoubt(const Exponent& exponent, const FloquetSolver::ModePair& pair, double least_signal)
      : pair_(pair), system_(pair.system), s_(exponent.s), sizes_(system_.harmonics()) {
    for (int h = 0; h < count(sizes_); ++h) {
      for (int i = 0; i < system_.circuit().size_at(system_.order(h)); ++i)
        sizes_[h] += std::norm(pair.mode.at(h, i, pair.lane));
    }
    size_ = std::reduce(sizes_.begin(), sizes_.end());
    strongest_ = static_cast<int>(std::ranges::max_element(sizes_) - sizes_.begin());
    omega_ = omega_of(strongest_);
    for (int h = 0; h < count(sizes_); ++h) {
      if (!is_idler(h)) continue;
      idlers_ += sizes_[h] / size_;
      if (first_idler_ < 0 || sizes_[h] > sizes_[first_idler_]) first_idler_ = h;
    }
    signal_ = std::max(std::abs(omega_), least_signal) * system_.circuit().hertz();
    rings_ =
        std::abs(s_.real()) < spectrum_options.heavy_damping * std::abs(Complex(s_.real(), omega_));
  }

  Doubt find() {
    for (const PlacedBlock& block : system_.circuit().blocks) add(block);
    Doubt doubt{moved_ + shift_ + hidden_, moved_ - shift_, shift_, true, element_, frequency_};
    for (const PlacedBlock& block : system_.circuit().blocks) {
      if (!is_invented(block)) continue;
      doubt.supported = false;
      if (s_.real() <= 0) continue;
      doubt.below = std::max(doubt.below, 2 * s_.real());
      doubt.element = block.element;
      doubt.frequency = rate();
    }
    if (system_.circuit().has_gain()) return doubt;
    const bool harmless =
        !rings_ || std::ranges::any_of(system_.circuit().blocks, [&](const PlacedBlock& block) {
          return only_shapes(block);
        });
    // Whatever a passive part is, only its idlers can make a mode grow.
    const double most_gain =
        (idlers_ - 1 / doubt_options.highest_q) * std::abs(omega_) / 2 + hidden_;
    doubt.above =
        harmless ? 0 : std::min(std::max(most_gain - s_.real(), by_data_gain_), doubt.above);
    return doubt;
  }

 private:
  [[nodiscard]] double omega_of(int h) const { return s_.imag() + system_.offset(h); }
  [[nodiscard]] bool is_idler(int h) const { return omega_of(h) * omega_ < 0; }

  /// |s| of the mode's strongest harmonic, in Hz.
  [[nodiscard]] double rate() const {
    return std::hypot(s_.real(), omega_) * system_.circuit().hertz();
  }

  /// How far an error of 1 in the block's S at one harmonic could move the exponent.
  [[nodiscard]] double sensitivity(const PlacedBlock& block, int h) const {
    return std::sqrt(incident_power(block, system_, pair_.mode, h, pair_.lane)) *
           leaving_gains(block, system_, pair_.adjoint, h, pair_.lane).norm() /
           std::abs(pair_.slope);
  }

  /// Whether the mode is broad, lies above the data, and comes of the model's course there. That
  /// course only shapes the model within the data, and is no sign of a resonance.
  [[nodiscard]] bool only_shapes(const PlacedBlock& block) const {
    constexpr double highest_q = 10;
    const double frequency = std::abs(omega_) * system_.circuit().hertz();
    return -2 * highest_q * s_.real() > std::abs(omega_) &&
           block.element->data->fitted().ignorance(frequency) == 1 &&
           frequency > block.element->data->fitted().hertz() && is_invented(block);
  }

  /// Whether the mode lies beyond the block's data, and is a pole of its model or owes its rate to
  /// that model. The first order tells little of a mode far from the axis, so such a mode must
  /// hardly touch the part to count as growing.
  [[nodiscard]] bool is_invented(const PlacedBlock& block) const {
    constexpr double caution = 10;
    const FittedNetwork& model = block.element->data->fitted();
    if (model.surrounds(rate())) return false;
    const bool grows = s_.real() > 0;
    const double ignorance = model.ignorance(rate(), signal_);
    if (grows && ignorance == 0) return false;
    if (model.has_pole_near(Complex(s_.real(), omega_) * system_.circuit().hertz() / model.hertz()))
      return true;
    const double moved = model.doubt(rate(), signal_) * sensitivity(block, strongest_);
    return ignorance > 0 && moved * (grows && !rings_ ? caution : 1) > std::abs(s_.real());
  }

  /// What the block's misfit at one harmonic adds to the growth rate.
  [[nodiscard]] double by_misfit(const PlacedBlock& block, int h) const {
    const ComplexMatrix misfit =
        block.element->data->fitted().misfit(omega_of(h) * system_.circuit().hertz());
    if (!rings_ || misfit.size() == 0) return 0;
    const Eigen::VectorXcd leaving =
        multiply(misfit, incident_waves(block, system_, pair_.mode, h, pair_.lane));
    const Eigen::VectorXcd gains = leaving_gains(block, system_, pair_.adjoint, h, pair_.lane);
    return (gains.cwiseProduct(leaving).sum() / pair_.slope).real();
  }

  /// The growth that a resonance would add if it met this sideband exactly.
  [[nodiscard]] double by_resonance(int h) const {
    // Behind an idler that resonates, a further one would only take from that.
    const double fresh = std::pow(std::max(1 - 4 * idlers_, 0.0), 2);
    const double q = h == first_idler_ ? doubt_options.hidden_q : doubt_options.further_q * fresh;
    return is_idler(h) ? q * sizes_[h] / size_ * std::abs(omega_) / 2 : 0;
  }

  void add(const PlacedBlock& block) {
    const FittedNetwork& model = block.element->data->fitted();
    for (int h = 0; h < system_.harmonics(); ++h) {
      // One that does not ring lies far from the axis, where no single frequency stands for it. If
      // it grows, though, the data must reach its rate.
      const double omega =
          rings_ || s_.real() < 0 ? omega_of(h) : std::hypot(s_.real(), omega_of(h));
      const double frequency = std::abs(omega) * system_.circuit().hertz();
      const double ignorance = model.ignorance(frequency, signal_);
      if (ignorance > 0 && !rings_ && s_.real() < 0) continue;
      const double power = incident_power(block, system_, pair_.mode, h, pair_.lane);
      const double moved = model.doubt(frequency, signal_) * sensitivity(block, h);
      const double touch = power / (doubt_options.touch * sizes_[h] + 1e-300);
      const double hidden = ignorance * std::min(touch, 1.0) * by_resonance(h);
      moved_ += moved;
      shift_ += std::clamp(by_misfit(block, h), -moved, moved);
      hidden_ += hidden;
      if (model.may_amplify() && ignorance == 0) by_data_gain_ += moved;
      if (moved + hidden <= largest_) continue;
      largest_ = moved + hidden;
      element_ = block.element;
      frequency_ = frequency;
    }
  }

  const FloquetSolver::ModePair& pair_;
  const ModalSystem& system_;
  Complex s_;
  std::vector<double> sizes_;  ///< Squared, per harmonic.
  double size_ = 0;
  int strongest_ = 0;
  double omega_ = 0;   ///< Of its strongest harmonic.
  double signal_ = 0;  ///< Hz
  double idlers_ = 0;  ///< Their share of it.
  int first_idler_ = -1;
  bool rings_ = false;
  double moved_ = 0;
  double shift_ = 0;
  double by_data_gain_ = 0;  ///< What of that is owed to gain in the data, which a model lacks.
  double hidden_ = 0;
  double largest_ = 0;
  const Element* element_ = nullptr;
  double frequency_ = 0;
};

}  // namespace

std::vector<Doubt> doubts_of(FloquetSolver& solver, const std::vector<Exponent>& exponents) {
  const Circuit& circuit = solver.circuit();
  double least_signal = circuit.scales.natural / circuit.scales.omega;
  if (!circuit.tone_omegas.empty()) {
    least_signal =
        std::min(least_signal, std::ranges::max(circuit.tone_omegas, {}, &Dual::value).value / 2);
  }
  std::vector<Doubt> doubts(exponents.size());
  solver.visit_mode_pairs(exponents, [&](int index, const FloquetSolver::ModePair& pair) {
    if (is_finite(pair.slope) && pair.slope != 0.0)
      doubts[index] = ModeDoubt(exponents[index], pair, least_signal).find();
  });
  return doubts;
}

}  // namespace loopsynth
