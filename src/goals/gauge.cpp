#include "goals/gauge.hpp"

#include "model/probe_level.hpp"

namespace loopsynth {

Gauge::Gauge(const Probe& probe, double frequency, double limit)
    : dimension_(probe.dimension), power_ratio_(is_power_ratio(probe)) {
  constexpr double knee_at_dc = 1e-12;
  if (dimension_ == dimensions::time) knee_ = frequency > 0 ? 0.01 / frequency : knee_at_dc;
  if (limit != 0) knee_ = std::min(knee_, 0.1 * std::abs(limit));
}

double Gauge::level(Complex value) const {
  return is_signed() ? decibels_per_neper * std::asinh(value.real() / knee_)
                     : level_of(value, power_ratio_);
}

Dual Gauge::nepers(const Samples& samples, int probe, int point) const {
  if (is_signed()) return nepers(samples.value(probe, point).re);
  return power_ratio_ ? samples.nepers(probe, point) / 2 : samples.nepers(probe, point);
}

Dual Gauge::nepers(const Dual& limit) const {
  if (is_signed()) return chain(std::asinh(limit.value / knee_), slope_at(limit.value), limit);
  return is_ratio() ? limit / decibels_per_neper : log(limit);
}

double Gauge::slope_at(double limit) const {
  if (is_signed()) return 1 / std::hypot(limit, knee_);
  return 1 / (is_ratio() ? decibels_per_neper : limit);
}

double Gauge::limit_at(double nepers) const {
  if (is_signed()) return knee_ * std::sinh(nepers);
  return is_ratio() ? nepers * decibels_per_neper : std::exp(nepers);
}

double Gauge::size_at(double nepers) const {
  return is_signed() ? knee_ * std::cosh(nepers) : std::exp(power_ratio_ ? 2 * nepers : nepers);
}

Dual Gauge::ratio_at(const Dual& level) const {
  return exp(level / (power_ratio_ ? decibels_per_neper / 2 : decibels_per_neper));
}

}  // namespace loopsynth
