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
  [[nodiscard]] bool passive() const { return passive_; }
  /// Whether the data have more gain than their noise explains, though the model may have none.
  [[nodiscard]] bool may_amplify() const { return may_amplify_; }
  [[nodiscard]] double data_gain() const { return gain_; }  ///< The largest.
  /// The highest frequency at which an active part's data have such gain; 0 for a passive one.
  [[nodiscard]] double gain_reach() const { return gain_reach_; }

  [[nodiscard]] Interpolated at(int out, int in, double frequency) const;
  /// By how much the part's S may differ from the model's there, in its largest singular value.
  /// `signal` is the frequency against which another counts as near 0 Hz, where parts are simple.
  [[nodiscard]] double doubt(double frequency, double signal = 0) const;
  [[nodiscard]] double largest_doubt_within() const { return largest_doubt_; }
  /// From 0 within the data to 1 where they say nothing.
  [[nodiscard]] double ignorance(double frequency, double signal = 0) const;

 private:
  void judge_gain(const Network& network, std::optional<bool> passive);
  void fit_order(const Network& network, int order);
  void judge_error(const Network& network, double asymmetry);

  PortRing ring_;
  std::vector<double> frequency_;
  double hertz_;
  bool passive_ = true;
  bool may_amplify_ = false;
  double gain_reach_ = 0;
  double gain_ = 0;
  std::vector<Rational> orders_;
  std::vector<double> delays_;
  std::vector<Complex> weights_;  ///< Those of the ring, [port][order].
  double error_ = 0;
  double largest_doubt_ = 0;
  std::vector<double> doubts_;  ///< At each of `frequency_`.
};

}  // namespace loopsynth
