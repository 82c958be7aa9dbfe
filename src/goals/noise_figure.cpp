// ProbeSolver's noise-figure probes.
#include "goals/noise.hpp"
#include "goals/probe_solver.hpp"

namespace loopsynth {

/// Turns the probe's S in `response` into √F. The source is at 290 K. The load's own noise at
/// the output frequency does not count, unless the load is the source.
void ProbeSolver::noise_figure(int probe, std::span<const double> frequencies, Response& response) {
  const Ends& ends = ends_[probe];
  const Circuit& circuit = solver_.circuit();
  const Terminal& out = probes_[probe].out;
  const double g = netlist_.lumped[attachments_[ends.out].lumped].value.value * impedance_scale;
  const auto warmth = [&](int attachment) {
    return netlist_.lumped[attachments_[attachment].lumped].owner.temperature /
           standard_temperature;
  };
  std::vector<double> noise(frequencies.size());
  std::vector<Complex> reflected(frequencies.size());
  std::array<Complex, most_lanes> s{};
  for (int m = 0; m < circuit.cells; ++m) {
    const double share = std::norm(weight_at(out, circuit, m));
    for (int first = 0; first < count(frequencies) && share > 0; first += solver_.batch()) {
      const int size = std::min(solver_.batch(), count(frequencies) - first);
      for (int lane = 0; lane < size; ++lane) s[lane] = circuit.s_at(frequencies[first + lane]);
      solver_.factor(m, std::span(s).first(size));
      const LaneVector adjoint =
          solver_.solve(excitation(solver_, ends.out, Direction::adjoint), Direction::adjoint);
      for (int lane = 0; lane < size; ++lane) {
        noise[first + lane] +=
            share * 4 * g * output_noise(netlist_, system(), adjoint, lane, s[lane]);
        reflected[first + lane] +=
            share * 2 * g * adjoint.read(excitation(solver_, ends.out, Direction::forward), lane);
      }
    }
  }
  for (int point = 0; point < count(frequencies); ++point) {
    Complex& value = response.entry(probe, point)[0];
    const double gain = std::max(std::norm(value), 1e-40);
    double added = noise[point] - warmth(ends.out) * std::norm(reflected[point]);
    if (!(out == probes_[probe].in)) added -= warmth(ends.in) * gain;
    value = std::sqrt(1 + std::max(added, 0.0) / gain);
  }
}

/// By central differences: an exact gradient would need a solve per noise source.
void ProbeSolver::noise_slopes(int probe, std::span<const double> frequencies, Response& response) {
  const Values centre = values_;
  const std::array<int, 1> only{probe};
  Response shifted;
  for (int index = 0; index <= centre.active; ++index) {
    double size = index == centre.active ? model_.typical_frequency : infinity;
    bool from_zero = false;  // A depth of 0 cannot step down.
    for (const Dual& value : centre.common) {
      if (value.slope(index) == 0) continue;
      from_zero = from_zero || value.value == 0;
      size = std::min(size, std::abs((value.value == 0 ? 1 : value.value) / value.slope(index)));
    }
    const double step = 1e-6 * (std::isfinite(size) ? size : 1);
    for (int point = 0; point < response.points(); ++point)
      response.entry(probe, point)[index + 1] = 0;
    for (const double sign : {1.0, -1.0}) {
      const double move = from_zero ? (sign + 1) * step : sign * step;
      Values moved = centre;
      for (Dual& value : moved.common) value.value += move * value.slope(index);
      bind(moved);
      std::vector<double> at(frequencies.begin(), frequencies.end());
      for (double& frequency : at) frequency += index == centre.active ? move : 0;
      evaluate_regular(at, false, shifted, only);
      for (int point = 0; point < response.points(); ++point) {
        response.entry(probe, point)[index + 1] +=
            shifted.value(probe, point) * (sign / (2 * step));
      }
    }
  }
  bind(centre);
}

}  // namespace loopsynth
