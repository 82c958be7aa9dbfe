#include "analysis/probe_solver.hpp"

#include <numeric>

#include "analysis/scattering.hpp"
#include "balance/operating_point.hpp"

namespace loopsynth {
namespace {

bool is_transfer(const Probe& probe) {
  return probe.kind < Probe::Kind::impedance;
}

ComplexDual dual_of(std::span<const Complex> entry) {
  ComplexDual value{entry[0].real(), entry[0].imag()};
  for (const Complex slope : entry.subspan(1)) {
    value.re.slopes.push_back(slope.real());
    value.im.slopes.push_back(slope.imag());
  }
  return value;
}

void store(const ComplexDual& value, std::span<Complex> entry) {
  entry[0] = value.value();
  for (int i = 1; i < count(entry); ++i) entry[i] = value.slope(i - 1);
}

/// The slope of a transfer's logarithm; 0 at a perfect null, which has no phase.
Complex relative_slope(const Response& response, int transfer, int point, int slope) {
  const Complex value = response.value(transfer, point);
  return std::norm(value) > 0 ? response.slopes(transfer, point)[slope] / value : 0;
}

}  // namespace

ProbeSolver::ProbeSolver(const Model& model, std::vector<Probe> probes,
                         const Truncation& truncation, const Values& values,
                         std::optional<Method> method)
    : probes_(std::move(probes)),
      transfers_(model, lay_out(model, truncation, values), truncation, values, method) {}

std::vector<Probe> ProbeSolver::lay_out(const Model& model, const Truncation& truncation,
                                        const Values& values) {
  if (std::ranges::all_of(probes_, is_transfer)) return std::move(probes_);
  std::vector<Probe> transfers;
  std::map<const Probe*, int> known;
  const std::function<int(const Probe&)> node_for = [&](const Probe& probe) {
    if (const auto found = known.find(&probe); found != known.end()) return found->second;
    Node node{&probe};
    for (const std::shared_ptr<const Probe>& part : probe.parts)
      node.parts.push_back(node_for(*part));
    node.first = count(transfers);
    Probe transfer = probe;
    if (!is_transfer(probe)) transfer.kind = Probe::Kind::scattering;
    if (probe.kind == Probe::Kind::spur) {
      const Netlist netlist = make_netlist(model, values, resolution_for(truncation));
      for (const Harmonic& harmonic : resolved_harmonics(netlist.clock, {}, truncation)) {
        for (const Terminal& port : port_terminals(model)) {
          transfer.out = port;
          transfer.out.harmonic = harmonic;
          transfers.push_back(transfer);
        }
      }
    } else if (!probe.formula && probe.kind != Probe::Kind::compression) {
      transfers.push_back(std::move(transfer));
    }
    node.end = count(transfers);
    nodes_.push_back(std::move(node));
    return known[&probe] = count(nodes_) - 1;
  };
  for (const Probe& probe : probes_) node_of_.push_back(node_for(probe));
  return transfers;
}

std::vector<bool> ProbeSolver::nodes_for(std::span<const int> wanted) const {
  std::vector<bool> needed(nodes_.size(), wanted.empty());
  for (const int probe : wanted) needed[node_of_[probe]] = true;
  for (int index = count(nodes_) - 1; index >= 0; --index) {
    for (const int part : nodes_[index].parts) needed[part] = needed[part] || needed[index];
  }
  return needed;
}

/// Z₀·(1 + Γ)/(1 − Γ): what the port sees, without its own termination.
void ProbeSolver::add_impedance(int index) {
  const Terminal& port = nodes_[index].probe->in;
  const int cell = port.address == Terminal::Address::cell ? port.position : 0;
  const Dual reference = 1 / netlist().lumped[netlist().lumped_of(port.index, cell)].value;
  for (int point = 0; point < derived_.points(); ++point) {
    const ComplexDual reflection = dual_of(derived_.entry(index, point));
    const ComplexDual ratio = operate(Operation::divide, {1 + reflection.re, reflection.im},
                                      {1 - reflection.re, -reflection.im});
    store(ratio * reference, derived_.entry(index, point));
  }
}

/// −dφ/dω is exact. Its own slopes are central differences, in frequency, of the phase's exact
/// ones.
void ProbeSolver::add_group_delay(int index, std::span<const double> frequencies) {
  constexpr double relative_step = 1e-4;  // Of the width over which the transfer changes.
  const int transfer = nodes_[index].first;
  const std::array only{transfer};
  const int by_frequency = values().active;
  transfers_.evaluate(frequencies, true, solved_, only);
  std::vector<double> beside;
  for (int point = 0; point < count(frequencies); ++point) {
    const Complex slope = relative_slope(solved_, transfer, point, by_frequency);
    derived_.entry(index, point)[0] = -slope.imag() / two_pi;
    const double size =
        std::max(std::abs(frequencies[point]), system().circuit().scales.slowest / two_pi);
    const double step = relative_step / std::max(std::abs(slope), 10 / size);
    beside.insert(beside.end(), {frequencies[point] - step, frequencies[point] + step});
  }
  if (derived_.slope_count() == 0) return;
  transfers_.evaluate(beside, true, solved_, only);
  for (int at = 0; at < count(beside); at += 2) {
    for (int i = 0; i <= by_frequency; ++i) {
      const Complex change =
          relative_slope(solved_, transfer, at + 1, i) - relative_slope(solved_, transfer, at, i);
      derived_.entry(index, at / 2)[i + 1] =
          -change.imag() / (two_pi * (beside[at + 1] - beside[at]));
    }
  }
}

/// Only the strongest wave at each point is solved again for its slopes.
void ProbeSolver::add_spur(int index, std::span<const double> frequencies) {
  std::vector<int> candidates;
  for (int transfer = nodes_[index].first; transfer < nodes_[index].end; ++transfer) {
    if (!netlist().same(transfers_.probes()[transfer].out.harmonic, {}))
      candidates.push_back(transfer);
  }
  if (candidates.empty() || frequencies.empty()) return;
  transfers_.evaluate(frequencies, false, solved_, candidates);
  std::vector<int> strongest(frequencies.size());
  for (int point = 0; point < count(frequencies); ++point) {
    strongest[point] = std::ranges::max(
        candidates, {}, [&](int transfer) { return std::norm(solved_.value(transfer, point)); });
  }
  if (derived_.slope_count() > 0) {
    candidates = strongest;
    std::ranges::sort(candidates);
    candidates.erase(std::unique(candidates.begin(), candidates.end()), candidates.end());
    transfers_.evaluate(frequencies, true, solved_, candidates);
  }
  for (int point = 0; point < count(frequencies); ++point) {
    store(operate(Operation::magnitude, dual_of(solved_.entry(strongest[point], point))),
          derived_.entry(index, point));
  }
}

void ProbeSolver::add_compression(int index, std::span<const double> frequencies) {
  LargeSignal& solver =
      large_signals_.try_emplace(index, model(), values(), *nodes_[index].probe).first->second;
  for (int point = 0; point < count(frequencies); ++point) {
    const double at = frequencies[point];
    store({derived_.slope_count() > 0 ? solver.compression_with_slopes(at)
                                      : std::exp(solver.compression(at).power / decibels_per_neper),
           0},
          derived_.entry(index, point));
  }
}

void ProbeSolver::add_formula(int index) {
  const Node& node = nodes_[index];
  const std::vector<Dual>& parameters = values().common;
  for (int point = 0; point < derived_.points(); ++point) {
    const auto leaf = [&](const Expression::Step& step) -> ComplexDual {
      if (step.operation == Operation::number) return {step.number, 0};
      if (step.parameter < count(parameters)) return {parameters[step.parameter], 0};
      return dual_of(derived_.entry(node.parts[step.parameter - count(parameters)], point));
    };
    const ComplexDual value = node.probe->formula->fold(leaf);
    if (!is_finite(value.value()))
      fail(node.probe->where, "the formula of " + node.probe->name + " is not a finite number");
    store(value, derived_.entry(index, point));
  }
}

void ProbeSolver::evaluate(std::span<const double> frequencies, bool slopes, Response& response,
                           std::span<const int> wanted) {
  if (nodes_.empty()) return transfers_.evaluate(frequencies, slopes, response, wanted);
  const int points = count(frequencies);
  const std::vector<bool> needed = nodes_for(wanted);
  derived_.reset(count(nodes_), points, slopes ? values().active + 1 : 0);
  std::vector<int> direct;
  std::vector<int> transfers;
  for (int index = 0; index < count(nodes_); ++index) {
    if (!needed[index] || nodes_[index].probe->kind > Probe::Kind::impedance) continue;
    direct.push_back(index);
    transfers.push_back(nodes_[index].first);
  }
  if (!direct.empty()) transfers_.evaluate(frequencies, slopes, solved_, transfers);
  for (const int index : direct) derived_.copy_probe(index, solved_, nodes_[index].first);
  for (int index = 0; index < count(nodes_); ++index) {
    if (!needed[index]) continue;
    const Probe::Kind kind = nodes_[index].probe->kind;
    if (kind == Probe::Kind::impedance) add_impedance(index);
    if (kind == Probe::Kind::group_delay) add_group_delay(index, frequencies);
    if (kind == Probe::Kind::spur) add_spur(index, frequencies);
    if (kind == Probe::Kind::compression) add_compression(index, frequencies);
    if (kind == Probe::Kind::formula) add_formula(index);
  }
  response.reset(count(probes_), points, derived_.slope_count());
  for (int probe = 0; probe < count(probes_); ++probe)
    response.copy_probe(probe, derived_, node_of_[probe]);
}

}  // namespace loopsynth
