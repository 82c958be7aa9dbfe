#include "stability/course.hpp"

#include <set>

#include "balance/operating_point.hpp"
#include "balance/pump.hpp"
#include "stability/options.hpp"

namespace loopsynth {

std::vector<double> first_steps(const Range& factors) {
  if (factors.min >= 1) return {factors.min, factors.max};
  return {pump_scan_options.ramp.begin(), pump_scan_options.ramp.end()};
}

RampRequest ramp_request(const Model& model, const Values& values, double vswr, bool find_onset) {
  RampRequest request{.vswr = vswr, .find_onset = find_onset};
  if (!has_port_pump(model)) return request;
  const Values fitted = with_models(values);
  for (const Jump& jump : solve_pump(model, fitted)->jumps) request.jumps.push_back(jump.rising);
  request.near_folds = near_folds(model, fitted);
  return request;
}

std::vector<RampStop> ramp_stops(const RampRequest& request) {
  const double beside = pump_scan_options.beside_jump;
  const std::vector<double>& jumps = request.jumps;
  std::set<double> factors(pump_scan_options.ramp.begin(), pump_scan_options.ramp.end());
  for (const double factor : request.near_folds) {
    if (factor < 1 - pump_scan_options.finest_step) factors.insert(factor);
  }
  std::vector<RampStop> stops;
  for (const double factor : factors) {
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
