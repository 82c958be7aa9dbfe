// A junction's small-signal capacitance under a pump, by its grading law or from a table.
#include <fmt/core.h>

#include "model/elements/pumped_junction.hpp"

namespace loopsynth::elements {
namespace {

/// Monotone cubics of ln C against ln(V + potential), in which a graded junction is a straight
/// line.
class TabulatedJunction : public Junction {
 public:
  explicit TabulatedJunction(const Site& site) : package_(site.value_or("package", 0)) {
    const Element& element = site.element();
    const std::vector<Expression>& volts = element.values.find(table_abscissa_key)->second;
    smooth = false;
    bias = site.value("bias");
    lowest = site.evaluate(volts.front());
    highest = site.evaluate(volts.back());
    if (lowest.value < 0) potential = potential - lowest;
    for (int i = 0; i < count(volts); ++i) {
      x_.push_back(log(site.evaluate(volts[i]) + potential));
      y_.push_back(log(site.value("cv", i)));
      if (i > 0 && !(x_[i].value > x_[i - 1].value))
        fail(volts[i].where(), fmt::format("the voltages of {}.cv must rise", element.name));
    }
    for (int i = 0; i < count(volts); ++i) slopes_.push_back(slope_at(i));
  }

  void capacitance(std::span<const double> pump, std::span<Complex> out) const override {
    Dual swing = pump[0];
    swing.slopes.assign(pump.begin() + 1, pump.end());
    const Dual value = at(bias - swing);
    for (int i = 0; i < count(out); ++i) out[i] = i == 0 ? value.value : value.slope(i - 1);
  }

  [[nodiscard]] double least_between(double low, double high) const override {
    double least = std::min(at(low).value, at(high).value);
    for (const Dual& x : x_)
      least = std::min(least, at(std::clamp(std::exp(x.value) - potential.value, low, high)).value);
    return least;
  }

 private:
  [[nodiscard]] Dual secant(int i) const { return (y_[i + 1] - y_[i]) / (x_[i + 1] - x_[i]); }

  /// That of the parabola through three points, held to what keeps the cubics monotone.
  [[nodiscard]] Dual slope_at(int i) const {
    if (count(x_) == 2) return secant(0);
    const int middle = std::clamp(i, 1, count(x_) - 2);
    const Dual bend = (secant(middle) - secant(middle - 1)) / (x_[middle + 1] - x_[middle - 1]);
    Dual slope = secant(middle - 1) + bend * (2 * x_[i] - x_[middle - 1] - x_[middle]);
    for (const int side : {std::max(i - 1, 0), std::min(i, count(x_) - 2)}) {
      const Dual own = secant(side);
      if (slope.value * own.value <= 0) return 0;
      if (slope.value / own.value > 3) slope = 3 * own;
    }
    return slope;
  }

  /// Beyond the table a margin is already negative, so the ends are only held.
  [[nodiscard]] Dual at(const Dual& volts) const {
    if (volts.value < lowest.value) return package_ + exp(y_.front());
    const Dual x = log(volts + potential);
    if (x.value > x_.back().value) return package_ + exp(y_.back());
    const auto next = std::ranges::upper_bound(x_, x.value, {}, &Dual::value) - x_.begin();
    const int i = std::clamp(static_cast<int>(next) - 1, 0, count(x_) - 2);
    const Dual t = (x - x_[i]) / (x_[i + 1] - x_[i]);
    const Dual mean = secant(i);
    const Dual square = 3 * mean - 2 * slopes_[i] - slopes_[i + 1];
    const Dual cube = slopes_[i] + slopes_[i + 1] - 2 * mean;
    return package_ + exp(y_[i] + (x - x_[i]) * (slopes_[i] + t * (square + t * cube)));
  }

  Dual package_;
  std::vector<Dual> x_;
  std::vector<Dual> y_;
  std::vector<Dual> slopes_;
};

Lumped capacitance_of(Site& site) {
  if (site.has("cv") ? site.has("cj0") || site.has("potential") || site.has("grading")
                     : !site.has("cj0")) {
    fail(site.element().where,
         fmt::format("{} needs cj0, with its potential and grading, or else a table cv",
                     site.element().name));
  }
  if (site.has("cv")) return pumped_capacitance(site, TabulatedJunction(site));
  GradedJunction junction;
  junction.bias = site.value("bias");
  junction.potential = site.value_or("potential", 0.7);
  junction.grading = site.value_or("grading", 0.5);
  junction.zero_bias = site.value("cj0");
  junction.package = site.value_or("package", 0);
  return pumped_capacitance(site, junction);
}

}  // namespace

ElementType varactor() {
  return {.name = "varactor",
          .pump = ElementType::Pump::voltage,
          .keys = {{"cj0", dimensions::capacitance, false},
                   {.name = "cv",
                    .dimension = dimensions::capacitance,
                    .required = false,
                    .against = dimensions::voltage},
                   bias_key,
                   {"potential", dimensions::voltage, false},
                   {"grading", dimensions::none, false},
                   {"package", dimensions::capacitance, false, KeySpec::Sign::not_negative},
                   esr_key,
                   temperature_key},
          .lower =
              [](Site& site) {
                add_behind(site, capacitance_of(site),
                           site.has("esr") ? std::optional(site.value("esr")) : std::nullopt);
              },
          .unphysical = junction_out_of_range};
}

}  // namespace loopsynth::elements
