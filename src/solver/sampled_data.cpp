#include "solver/sampled_data.hpp"

#include <fmt/core.h>

namespace loopsynth {
namespace {

Interpolated at_positive(const SampledEntry& entry, double frequency) {
  const Network& data = *entry.element->data;
  const std::vector<double>& f = data.frequency;
  const int last = count(f) - 1;
  const auto value = [&](int i) { return data.at(i, entry.out, entry.in); };
  if (last == 0) return {value(0), 0};
  const auto secant = [&](int i) { return (value(i + 1) - value(i)) / (f[i + 1] - f[i]); };
  const auto slope = [&](int i) {
    if (i == 0 || i == last) return secant(std::min(i, last - 1));
    const double share = (f[i + 1] - f[i]) / (f[i + 1] - f[i - 1]);
    return share * secant(i - 1) + (1 - share) * secant(i);
  };
  if (frequency <= f.front() || frequency >= f.back()) {
    const int end = frequency <= f.front() ? 0 : last;
    const Complex onward = entry.element->extrapolation == Extrapolation::linear ? slope(end) : 0.0;
    return {value(end) + onward * (frequency - f[end]), onward};
  }
  const int i = static_cast<int>(std::ranges::upper_bound(f, frequency) - f.begin()) - 1;
  const double width = f[i + 1] - f[i];
  const double t = (frequency - f[i]) / width;
  const Complex square = 3.0 * secant(i) - 2.0 * slope(i) - slope(i + 1);
  const Complex cube = slope(i) + slope(i + 1) - 2.0 * secant(i);
  return {value(i) + width * t * (slope(i) + t * (square + t * cube)),
          slope(i) + t * (2.0 * square + 3.0 * t * cube)};
}

}  // namespace

Interpolated interpolate(const SampledEntry& entry, double frequency) {
  if (frequency >= 0) return at_positive(entry, frequency);
  const Interpolated mirrored = at_positive(entry, -frequency);
  return {std::conj(mirrored.value), -std::conj(mirrored.slope)};
}

void require_data(const Model& model, const ModalSystem& system,
                  std::span<const double> frequencies) {
  if (system.circuit().sampled.empty()) return;
  Range needed{infinity, 0};
  double rounding = 0;
  for (const double frequency : frequencies) {
    for (int h = 0; h < system.harmonics(); ++h) {
      const double size = std::abs(frequency + system.offset(h) * system.circuit().hertz());
      needed = {std::min(needed.min, size), std::max(needed.max, size)};
    }
    rounding = std::max(rounding, 1e-14 * std::abs(frequency));
  }
  for (const Element& element : model.elements) {
    if (!element.data || element.extrapolation != Extrapolation::none) continue;
    const std::vector<double>& f = element.data->frequency;
    constexpr double slack = 1e-5;  // Files give their frequencies to as few as six digits.
    if (needed.min + rounding >= f.front() * (1 - slack) && needed.max <= f.back() * (1 + slack))
      continue;
    fail(element.where,
         fmt::format(R"({} has data from {} to {}, but the sidebands need {} to {}; supply that )"
                     R"(range, lower the order, or say extrapolate = "hold" or "linear")",
                     element.name, engineering(f.front(), "Hz"), engineering(f.back(), "Hz"),
                     engineering(needed.min, "Hz"), engineering(needed.max, "Hz")));
  }
}

}  // namespace loopsynth
