#include "stability/course.hpp"

#include "stability/options.hpp"

namespace loopsynth {

std::vector<double> first_steps(const Range& factors) {
  if (factors.min >= 1) return {factors.min, factors.max};
  return {pump_scan_options.ramp.begin(), pump_scan_options.ramp.end()};
}

std::vector<RampStop> ramp_stops(std::span<const double> jumps) {
  const double beside = pump_scan_options.beside_jump;
  std::vector<RampStop> stops;
  for (const double factor : pump_scan_options.ramp) {
    const auto near = [&](double jump) { return std::abs(factor / jump - 1) <= beside; };
    if (factor == 1 || std::ranges::none_of(jumps, near)) stops.push_back({factor});
  }
  for (const double jump : jumps) {
    stops.push_back({jump * (1 - beside)});
    if (jump * (1 + beside) < 1) {
      stops.push_back({jump * (1 + beside), true});
    } else {
      std::ranges::find(stops, 1.0, &RampStop::factor)->after_jump = true;
    }
  }
  std::ranges::sort(stops, {}, &RampStop::factor);
  return stops;
}

}  // namespace loopsynth
