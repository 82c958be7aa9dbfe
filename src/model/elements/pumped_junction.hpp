// A capacitance that follows a reverse voltage V(t) = bias − Σ voltage·w(θ). The sign puts C's peak
// where a capacitor's is. Its sidebands come from a DFT over the tones' angles.
#pragma once

#include "model/elements/elements.hpp"

namespace loopsynth::elements {

class Junction {
 public:
  virtual ~Junction() = default;

  /// Sets `out` to the value and then the slopes of C, from those of the pump's voltage.
  virtual void capacitance(std::span<const double> pump, std::span<Complex> out) const = 0;
  /// The least C between two reverse voltages.
  [[nodiscard]] virtual double least_between(double low, double high) const = 0;

  Dual bias;
  Dual potential = 0.7;  ///< The law is singular, or is taken to be, at minus this.
  Dual lowest = 0;       ///< The reverse voltages between which it holds.
  std::optional<Dual> highest;
  bool smooth = true;  ///< Else its harmonics fall only as a power of their order.
};

/// C = package + zero_bias/(1 + V/potential)^grading
class GradedJunction : public Junction {
 public:
  void capacitance(std::span<const double> pump, std::span<Complex> out) const override;
  [[nodiscard]] double least_between(double low, double high) const override;

  Dual grading;
  Dual zero_bias;
  Dual package;
};

/// Under the element's tones, and still without nodes. Adds the margins of the voltage's range.
Lumped pumped_capacitance(Site& site, const Junction& junction);

inline constexpr KeySpec bias_key{"bias", dimensions::voltage, true, KeySpec::Sign::not_negative};

inline constexpr std::string_view junction_out_of_range =
    "the pump drives the junction into forward bias, past its breakdown or beyond its table; move "
    "the bias, or lower the pump voltage";

}  // namespace loopsynth::elements
