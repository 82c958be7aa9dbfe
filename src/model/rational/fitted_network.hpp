// The model of a touchstone element: a rational function for each azimuthal order, behind a delay
// at each port, and how far it can be trusted.
#pragma once

#include "model/port_ring.hpp"
#include "model/rational/rational.hpp"

namespace loopsynth {

struct Interpolated {
  Complex value;
  Complex slope;  ///< Per Hz.
};

/// What most of a model's error is owed to.
enum class ErrorCause {
  noise,
  gain,        ///< The data have gain, and the model is passive.
  asymmetry,   ///< The data are taken as cyclic, and are not.
  not_causal,  ///< The error is smooth, and no echo: no causal function follows the data.
  too_fast,    ///< The data turn faster than the poles that their points allow can follow.
};

class FittedNetwork {
 public:
  /// `network` is cyclic in `ring`, and was made so by a change of RMS size `asymmetry`. If
  /// `passive` is absent, the data decide.
  FittedNetwork(const Network& network, PortRing ring, std::optional<bool> passive,
                double asymmetry);

  [[nodiscard]] const PortRing& ring() const { return ring_; }
  /// By azimuthal order, in units of hertz().
  [[nodiscard]] const std::vector<Rational>& orders() const { return orders_; }
  [[nodiscard]] double hertz() const { return hertz_; }
  [[nodiscard]] const std::vector<double>& delays() const { return delays_; }  ///< s, per port.
  /// The distinct ones, where a pair counts twice.
  [[nodiscard]] int poles() const;
  /// RMS over all entries and points.
  [[nodiscard]] double error() const { return error_; }
  [[nodiscard]] ErrorCause error_cause() const { return cause_; }
  /// Whether the error is well above what the data's noise, gain and asymmetry explain.
  [[nodiscard]] bool misses_data() const { return cause_ >= ErrorCause::not_causal; }
  /// Whether that frequency lies within the data, and clear of their first and last intervals.
  [[nodiscard]] bool surrounds(double frequency) const;
  [[nodiscard]] bool passive() const { return passive_; }
  /// Whether the data have more gain than their noise explains, though the model may have none.
  [[nodiscard]] bool may_amplify() const { return may_amplify_; }
  /// Whether the model keeps a gain that is slight enough to be an error, and that no key confirms.
  [[nodiscard]] bool keeps_doubtful_gain() const { return doubtful_gain_; }
  /// Whether a pole lies to the right, as if the part oscillated on its reference impedances.
  [[nodiscard]] bool oscillates() const;
  /// Whether `pole`, in units of hertz(), is one of the model's own, hardly moved by a circuit.
  [[nodiscard]] bool has_pole_near(Complex pole) const;
  /// Whether the model's course beyond the data follows from them: it has a few poles, all within
  /// their reach, and misses them only by their noise.
  [[nodiscard]] bool has_settled() const;
  [[nodiscard]] double data_gain() const { return gain_; }  ///< The largest.
  /// The highest frequency at which an active part's data have such gain; 0 for a passive one.
  [[nodiscard]] double gain_reach() const { return gain_reach_; }
  /// Whether an active part's data have such gain at their last sample, or else at their first.
  [[nodiscard]] bool gains_at_end(bool last) const {
    return last ? gain_reach_ == hertz_ : gains_at_first_;
  }

  [[nodiscard]] Interpolated at(int out, int in, double frequency) const;
  /// The data less the model, as a mean over nearby samples. It is empty beyond the data, and
  /// unless the model misses_data(), since the model is otherwise the better guess at the part.
  [[nodiscard]] ComplexMatrix misfit(double frequency) const;
  /// By how much the part's S may differ from the model's plus misfit(), in its largest singular
  /// value.
  /// `signal` is the frequency against which another counts as near 0 Hz, where parts are simple.
  [[nodiscard]] double doubt(double frequency, double signal = 0) const;
  [[nodiscard]] double largest_doubt_within() const { return largest_doubt_; }
  /// From 0 within the data to 1 where they say nothing.
  [[nodiscard]] double ignorance(double frequency, double signal = 0) const;

 private:
  void judge_gain(const Network& network, std::optional<bool> passive);
  void fit_order(const Network& network, int order);
  void judge_error(const Network& network, double asymmetry);
  void find_sharp_poles();
  /// `misses` has a row for each sample.
  [[nodiscard]] ErrorCause cause_of(ComplexMatrix misses, double asymmetry) const;
  /// The first sample of those that count as near one, and the end of them.
  [[nodiscard]] std::pair<int, int> neighbours(int point) const;
  /// The most by which the part can differ from its model where there are no data.
  [[nodiscard]] double complete_doubt() const { return passive_ ? 2 : 2 * std::max(gain_, 1.0); }

  PortRing ring_;
  std::vector<double> frequency_;
  double hertz_;
  bool passive_ = true;
  bool may_amplify_ = false;
  bool doubtful_gain_ = false;
  bool gains_at_first_ = false;
  double noise_ = 0;   ///< RMS, as white_noise() finds it in the data.
  double excess_ = 0;  ///< The RMS error that passivity must cost.
  double gain_reach_ = 0;
  double gain_ = 0;
  std::vector<Rational> orders_;
  std::vector<double> delays_;
  std::vector<Complex> weights_;  ///< Those of the ring, [port][order].
  double error_ = 0;
  ErrorCause cause_ = ErrorCause::noise;
  ComplexMatrix misses_;  ///< The data less the model, a row for each sample, if it misses_data().
  double largest_doubt_ = 0;
  std::vector<double> doubts_;        ///< At each of `frequency_`.
  std::vector<Complex> sharp_poles_;  ///< Narrower than the samples are spaced, in Hz.
};

}  // namespace loopsynth
