// How a goal measures a probe: in nepers, so that limits of every kind can be weighed together.
//
// A ratio is limited in dB, and so is a power, which is its ratio to 1 mW. Any other probe is
// limited in its own unit, by its magnitude. A delay has a sign, so its measure is
// asinh(delay/knee): a logarithm far from 0, and rising through it. The nepers of a ratio of
// powers, such as QE, are those of its root.
#pragma once

#include "goals/goal.hpp"

namespace loopsynth {

class Gauge {
 public:
  Gauge() = default;
  /// `frequency` is the goal's, of whose period the knee is a hundredth. It is at most a tenth of
  /// a `limit` that is not 0.
  Gauge(const Probe& probe, double frequency, double limit = 0);

  [[nodiscard]] bool is_ratio() const { return dimension_ == dimensions::none || is_power(); }
  [[nodiscard]] bool is_power() const { return dimension_ == dimensions::power_level; }
  [[nodiscard]] bool is_amplitude_ratio() const {
    return dimension_ == dimensions::none && !power_ratio_;
  }
  [[nodiscard]] bool is_signed() const { return knee_ > 0; }
  /// Those of a limit.
  [[nodiscard]] Dimension dimension() const {
    return dimension_ == dimensions::none ? dimensions::level : dimension_;
  }
  [[nodiscard]] std::string unit() const { return unit_symbol(dimension()); }

  /// Of a probe's value, with a neper as 8.686.
  [[nodiscard]] double level(Complex value) const;
  [[nodiscard]] Dual nepers(const Samples& samples, int probe, int point) const;
  /// From the unit of a limit, and back.
  [[nodiscard]] Dual nepers(const Dual& limit) const;
  [[nodiscard]] double limit_at(double nepers) const;
  /// Nepers per unit of a limit.
  [[nodiscard]] double slope_at(double limit) const;
  /// The probe's magnitude there, but not less than the knee.
  [[nodiscard]] double size_at(double nepers) const;
  /// The magnitude of a ratio whose level is so many dB.
  [[nodiscard]] Dual ratio_at(const Dual& level) const;

 private:
  Dimension dimension_ = dimensions::none;
  bool power_ratio_ = false;
  double knee_ = 0;
};

}  // namespace loopsynth
