#include "goals/probe_solver.hpp"

#include <fmt/core.h>

#include <numeric>

#include "solver/sampled_data.hpp"
#include "solver/singular_points.hpp"

namespace loopsynth {

ProbeSolver::ProbeSolver(const Model& model, std::vector<Probe> probes,
                         const Truncation& truncation, const Values& values,
                         std::optional<Method> method)
    : model_(model),
      probes_(std::move(probes)),
      values_(values),
      netlist_(make_netlist(model, values)),
      solver_(make_circuit(netlist_), truncation, method ? method : requested_method(model)) {
  attach_probes();
}

void ProbeSolver::bind(const Values& values) {
  netlist_ = make_netlist(model_, values);
  values_ = values;
  solver_.bind(make_circuit(netlist_));
}

void ProbeSolver::attach_probes() {
  std::map<std::pair<std::array<int, 4>, int>, int> firsts;
  const auto add = [&](const Terminal& terminal, const Probe& probe) {
    const int harmonic = system().plan().basis.find(terminal.harmonic);
    if (harmonic < 0)
      fail(probe.where,
           fmt::format("{} names a harmonic beyond the order that is kept", probe.name));
    attachments_.push_back(attach(terminal, netlist_, solver_.circuit()));
    harmonic_of_.push_back(harmonic);
    const int index = count(attachments_) - 1;
    return std::pair(index,
                     firsts.try_emplace({attachments_.back().key, harmonic}, index).first->second);
  };
  for (const Probe& probe : probes_) {
    const auto [in, drive] = add(probe.in, probe);
    const auto [out, output] = add(probe.out, probe);
    ends_.push_back({in, out, drive, output, overlap(probe.out, probe.in, model_.cells)});
  }
}

Excitation ProbeSolver::excitation(int attachment, Direction direction) const {
  Excitation reading = reading_of(attachments_[attachment], system(), harmonic_of_[attachment]);
  return direction == Direction::forward ? conjugated(std::move(reading)) : reading;
}

std::vector<int> ProbeSolver::orders_for(std::span<const int> probes) const {
  const Circuit& circuit = solver_.circuit();
  std::vector<int> orders;
  for (const int index : probes) {
    const Probe& probe = probes_[index];
    const Terminal& fixed = probe.in.address == Terminal::Address::cell ? probe.out : probe.in;
    if (fixed.address == Terminal::Address::cell) {
      orders.resize(circuit.cells);
      std::iota(orders.begin(), orders.end(), 0);
      return orders;
    }
    const int m = modulo(fixed.position - circuit.order_of(fixed.harmonic, 0), circuit.cells);
    if (std::ranges::find(orders, m) == orders.end()) orders.push_back(m);
  }
  return orders;
}

void ProbeSolver::add_transfers(int first, int size, Response& response) {
  const int slopes = response.slope_count();
  LaneVector x;
  Excitation output;
  std::span<const Complex> derivatives;
  const Ends* previous = nullptr;
  for (const Share& share : shares_) {
    const Ends& ends = ends_[share.probe];
    const bool new_drive = previous == nullptr || previous->drive != ends.drive;
    if (new_drive)
      x = solver_.solve(excitation(ends.drive, Direction::forward), Direction::forward);
    if (new_drive || previous->output != ends.output) {
      output = excitation(ends.output, Direction::adjoint);
      if (slopes > 0) {
        solver_.solve(output, Direction::adjoint, false);
        derivatives = solver_.sensitivities();
      }
    }
    previous = &ends;
    for (int lane = 0; lane < size; ++lane) {
      const std::span<Complex> entry = response.entry(share.probe, first + lane);
      entry[0] += share.weight * x.read(output, lane);
      for (int i = 0; i < slopes; ++i)
        entry[i + 1] += share.weight * derivatives[lane * slopes + i];
    }
  }
}

/// Leaves each probe's output voltage per unit of input current in `response`.
void ProbeSolver::solve_points(std::span<const double> frequencies, std::span<const int> probes,
                               Response& response) {
  const Circuit& circuit = solver_.circuit();
  for (const int m : orders_for(probes)) {
    shares_.clear();
    for (const int probe : probes) {
      const Complex weight = weight_at(probes_[probe].out, circuit, m) *
                             std::conj(weight_at(probes_[probe].in, circuit, m));
      if (weight != 0.0) shares_.push_back({probe, weight});
    }
    std::ranges::sort(shares_, {}, [&](const Share& share) {
      return std::pair(ends_[share.probe].drive, ends_[share.probe].output);
    });
    std::array<Complex, most_lanes> s{};
    for (int first = 0; first < count(frequencies) && !shares_.empty(); first += solver_.batch()) {
      const int size = std::min(solver_.batch(), count(frequencies) - first);
      for (int lane = 0; lane < size; ++lane) s[lane] = circuit.s_at(frequencies[first + lane]);
      solver_.factor(m, std::span(s).first(size));
      add_transfers(first, size, response);
    }
  }
}

void ProbeSolver::finish(std::span<const int> probes, Response& response) const {
  const int slopes = response.slope_count();
  const Complex s_per_hertz = solver_.circuit().s_at(1);
  for (const int probe : probes) {
    const Ends& ends = ends_[probe];
    const Dual factor = probe_factor(probes_[probe], netlist_);
    for (int point = 0; point < response.points(); ++point) {
      const std::span<Complex> entry = response.entry(probe, point);
      for (int i = 0; i < slopes; ++i)
        entry[i + 1] = entry[i + 1] * factor.value + entry[0] * factor.slope(i);
      if (slopes > 0) entry[slopes] *= s_per_hertz;
      entry[0] = entry[0] * factor.value - ends.direct;
    }
  }
}

void ProbeSolver::evaluate_regular(std::span<const double> frequencies, bool slopes,
                                   Response& response, std::span<const int> probes) {
  response.reset(count(probes_), count(frequencies), slopes ? values_.active + 1 : 0);
  solve_points(frequencies, probes, response);
  finish(probes, response);
  for (const int probe : probes) {
    if (probes_[probe].kind != Probe::Kind::noise_figure) continue;
    noise_figure(probe, frequencies, response);
    if (slopes) noise_slopes(probe, frequencies, response);
  }
}

/// Interpolates through regular points around a singular one at `centre`, at the widest spacing
/// that is accurate.
void ProbeSolver::take_limit(double frequency, double centre, int point,
                             std::span<const int> probes, Response& response) {
  constexpr double good_enough = 1e-8;
  double least_error = infinity;
  Response around;
  for (int tried = 0; tried < count(stand_spacings) && least_error > good_enough; ++tried) {
    const std::vector<Stand> stands =
        stands_around(centre, frequency, solver_.circuit(), stand_spacings[tried]);
    std::vector<double> nodes(stands.size());
    std::ranges::transform(stands, nodes.begin(), &Stand::frequency);
    evaluate_regular(nodes, response.slope_count() > 0, around, probes);
    double error = 0;
    for (const int probe : probes) {
      Complex difference;
      for (int node = 0; node < count(nodes); ++node)
        difference += (stands[node].weight - stands[node].rough_weight) * around.value(probe, node);
      error += std::abs(difference);
    }
    if (!(error < least_error)) continue;
    least_error = error;
    for (const int probe : probes) {
      const std::span<Complex> entry = response.entry(probe, point);
      std::ranges::fill(entry, 0);
      for (int node = 0; node < count(nodes); ++node) {
        for (int i = 0; i < count(entry); ++i)
          entry[i] += stands[node].weight * around.entry(probe, node)[i];
      }
    }
  }
  if (!std::isfinite(least_error)) {
    throw NumericalError(
        fmt::format("the circuit's equations are singular at {}", engineering(frequency, "Hz")));
  }
}

void ProbeSolver::evaluate(std::span<const double> frequencies, bool slopes, Response& response,
                           std::span<const int> wanted) {
  std::vector<int> all(wanted.empty() ? probes_.size() : 0);
  std::iota(all.begin(), all.end(), 0);
  if (wanted.empty()) wanted = all;
  require_data(model_, system(), frequencies);
  evaluate_regular(frequencies, slopes, response, wanted);
  for (int point = 0; point < count(frequencies); ++point) {
    const std::optional<double> crossing = zero_crossing(system(), frequencies[point]);
    const bool finite = std::ranges::all_of(
        wanted, [&](int probe) { return is_finite(response.value(probe, point)); });
    if (crossing || !finite)
      take_limit(frequencies[point], crossing.value_or(frequencies[point]), point, wanted,
                 response);
  }
}

}  // namespace loopsynth
