// TransferSolver's probes that are powers: noise, what an element absorbs, and the intercept.
#include "analysis/dissipation.hpp"
#include "analysis/transfer_solver.hpp"
#include "balance/pump.hpp"
#include "model/parameter_step.hpp"

namespace loopsynth {
namespace {

constexpr double relative_step = 1e-6;

/// Small against the signal's frequency, and against that of its lowest sideband.
double frequency_step(const ModalSystem& system, double frequency) {
  double step = relative_step * std::abs(frequency);
  for (int h = 0; h < system.harmonics(); ++h)
    step = std::min(step, 1e-3 * std::abs(frequency + system.offset(h) * system.circuit().hertz()));
  return std::max(step, 1e-14 * std::abs(frequency));
}

}  // namespace

std::vector<TransferSolver::PortNoise> TransferSolver::port_noise(
    int probe, std::span<const double> frequencies, NoiseLaw law) {
  const Ends& ends = ends_[probe];
  const Circuit& circuit = solver_.circuit();
  const double g =
      netlist_.lumped[attachments_[ends.out].lumped].value.value * circuit.scales.impedance;
  std::vector<PortNoise> noise(frequencies.size());
  std::array<Complex, most_lanes> s{};
  for (int m = 0; m < circuit.cells; ++m) {
    const double share = std::norm(weight_at(probes_[probe].out, circuit, m));
    for (int first = 0; first < count(frequencies) && share > 0; first += solver_.batch()) {
      const int size = std::min(solver_.batch(), count(frequencies) - first);
      for (int lane = 0; lane < size; ++lane) s[lane] = circuit.s_at(frequencies[first + lane]);
      solver_.factor(m, std::span(s).first(size));
      const LaneVector adjoint =
          solver_.solve(excitation(solver_, ends.out, Direction::adjoint), Direction::adjoint);
      for (int lane = 0; lane < size; ++lane) {
        noise[first + lane].power +=
            share * 4 * g * output_noise(netlist_, system(), adjoint, lane, s[lane], law);
        noise[first + lane].own +=
            share * 2 * g * adjoint.read(excitation(solver_, ends.out, Direction::forward), lane);
      }
    }
  }
  return noise;
}

/// Turns the probe's S in `response` into √F. The source is at 290 K. The load's own noise at
/// the output frequency does not count, unless the load is the source.
void TransferSolver::noise_figure(int probe, std::span<const double> frequencies,
                                  Response& response) {
  const Ends& ends = ends_[probe];
  const NoiseTemperatures temperatures(netlist_, NoiseLaw::classical);
  const auto warmth = [&](int attachment) {
    return temperatures.at(netlist_.lumped[attachments_[attachment].lumped].owner, 0) /
           standard_temperature;
  };
  const bool load_is_source = ends.direct == 1.0;
  const std::vector<PortNoise> noise = port_noise(probe, frequencies, NoiseLaw::classical);
  for (int point = 0; point < count(frequencies); ++point) {
    Complex& value = response.entry(probe, point)[0];
    const double gain = std::max(std::norm(value), 1e-40);
    double added = noise[point].power - warmth(ends.out) * std::norm(noise[point].own);
    if (!load_is_source) added -= warmth(ends.in) * gain;
    value = std::sqrt(1 + std::max(added, 0.0) / gain);
  }
}

/// Turns the probe's S in `response` into the noise of an ideal amplifier over that of the outgoing
/// wave, both with the signal's own mode in its vacuum. For a gain of G quanta the ideal is 2G − 1
/// vacua, or 2G + 1 where the phase is conjugated. Below a gain of 1 it is G: a loss counts as one.
void TransferSolver::quantum_efficiency(int probe, std::span<const double> frequencies,
                                        Response& response) {
  const Ends& ends = ends_[probe];
  const std::vector<PortNoise> noise = port_noise(probe, frequencies, NoiseLaw::quantum);
  const NoiseTemperatures temperatures(netlist_, NoiseLaw::quantum);
  for (int point = 0; point < count(frequencies); ++point) {
    const auto hertz = [&](int end) {
      return frequencies[point] + system().offset(harmonic_of_[end]) * system().circuit().hertz();
    };
    const auto warmth = [&](int end) {
      return temperatures.at(netlist_.lumped[attachments_[end].lumped].owner, hertz(end));
    };
    Complex& value = response.entry(probe, point)[0];
    const double passed = std::norm(value) * vacuum_temperature(hertz(ends.in));
    const double vacuum = vacuum_temperature(hertz(ends.out));
    const double all = standard_temperature * noise[point].power +
                       warmth(ends.out) * (1 - 2 * noise[point].own.real()) -
                       warmth(ends.in) * std::norm(value) + passed;
    const double ideal = hertz(ends.in) * hertz(ends.out) < 0
                             ? 2 * passed + vacuum
                             : std::max(2 * passed - vacuum, passed);
    value = all > 0 ? ideal / all : 0;
  }
}

void TransferSolver::intercept(int probe, std::span<const double> frequencies, Response& response) {
  Intercept& own = intercepts_[probe];
  if (!own.solver) {
    own.solver = std::make_unique<InterceptSolver>(netlist_, truncation(), probes_[probe]);
  } else if (own.binding != system().binding()) {
    own.solver->bind(netlist_);
  }
  own.binding = system().binding();
  std::vector<double> spacings(frequencies.size());
  for (int point = 0; point < count(frequencies); ++point)
    spacings[point] = tone_spacing(model_, values_, probes_[probe], frequencies[point]);
  const std::vector<double> roots = own.solver->at(frequencies, spacings);
  for (int point = 0; point < count(roots); ++point) response.entry(probe, point)[0] = roots[point];
}

/// Turns the probe's S in `response` into the root of the share of the power that its element
/// takes. That of a driven port is in its outgoing wave, not in all of its voltage.
void TransferSolver::absorption(int probe, std::span<const double> frequencies,
                                Response& response) {
  const Probe& own = probes_[probe];
  const Ends& ends = ends_[probe];
  const Circuit& circuit = solver_.circuit();
  const Dissipation dissipation(netlist_, system(), own.element, own.cell);
  const double g =
      netlist_.lumped[attachments_[ends.in].lumped].value.value * circuit.scales.impedance;
  const Complex incident = own.element == own.in.index ? ends.direct : 0;
  for (int first = 0; first < count(frequencies); first += solver_.batch()) {
    const int size = std::min(solver_.batch(), count(frequencies) - first);
    std::array<Complex, most_lanes> s{};
    std::array<double, most_lanes> power{};
    std::array<std::vector<Complex>, most_lanes> amplitudes;
    for (int lane = 0; lane < size; ++lane) s[lane] = circuit.s_at(frequencies[first + lane]);
    for (int m = 0; m < circuit.cells; ++m) {
      const Complex weight = std::conj(weight_at(own.in, circuit, m));
      if (weight == 0.0) continue;
      solver_.factor(m, std::span(s).first(size));
      const LaneVector x =
          solver_.solve(excitation(solver_, ends.in, Direction::forward), Direction::forward);
      for (int lane = 0; lane < size; ++lane) {
        dissipation.gather(x, lane, weight, amplitudes[lane]);
        if (!own.cell)
          power[lane] += dissipation.power(std::exchange(amplitudes[lane], {}), s[lane]);
      }
    }
    for (int lane = 0; lane < size; ++lane) {
      if (own.cell) power[lane] = dissipation.power(amplitudes[lane], s[lane]);
      Complex& value = response.entry(probe, first + lane)[0];
      const double share =
          4 * g * power[lane] - 2 * (std::conj(incident) * value).real() - std::norm(incident);
      value = std::sqrt(std::max(share, 0.0));
    }
  }
}

/// By central differences: an exact gradient would need a solve per source of noise.
void TransferSolver::power_slopes(int probe, std::span<const double> frequencies,
                                  Response& response) {
  const Values centre = values_;
  const std::array<int, 1> only{probe};
  Response shifted;
  for (int point = 0; point < response.points(); ++point)
    std::ranges::fill(response.entry(probe, point).subspan(1), 0);
  for (int index = 0; index < centre.active; ++index) {
    const ParameterStep step = parameter_step(centre, index, relative_step);
    for (const double sign : {1.0, -1.0}) {
      const double move = step.from_zero ? (sign + 1) * step.size : sign * step.size;
      bind(values_alone(model_, moved_along(centre, index, move)));
      evaluate_regular(frequencies, false, shifted, only);
      for (int point = 0; point < response.points(); ++point) {
        response.entry(probe, point)[index + 1] +=
            shifted.value(probe, point) * (sign / (2 * step.size));
      }
    }
  }
  bind(centre);
  for (const double sign : {1.0, -1.0}) {
    std::vector<double> at(frequencies.begin(), frequencies.end());
    for (double& frequency : at) frequency += sign * frequency_step(system(), frequency);
    evaluate_regular(at, false, shifted, only);
    for (int point = 0; point < response.points(); ++point) {
      response.entry(probe, point).back() +=
          shifted.value(probe, point) / (2 * (at[point] - frequencies[point]));
    }
  }
}

}  // namespace loopsynth
