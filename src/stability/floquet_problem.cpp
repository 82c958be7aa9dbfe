#include "stability/floquet_problem.hpp"

#include <numeric>

#include "balance/operating_point.hpp"
#include "model/sampled_network.hpp"
#include "stability/options.hpp"

namespace loopsynth {
namespace {

constexpr double least_reach = 4;
constexpr double most_radians = 150;  // Of all lines, where no pump calls for more.
constexpr int least_order =
    3;  // Of the weakest tone, whose low resonances a high Q can still feel.

/// 1/(1 + d·cos θ) has harmonics that fall by (1 − √(1 − d²))/d. The sidebands that do not `count`
/// are taken at their trough, where the others are deepest.
template <class Counts>
double harmonic_ratio(const PumpedBranch& branch, const Counts& counts) {
  double swing = 0;
  for (const Sideband& sideband : branch.sidebands)
    swing += counts(sideband) ? std::abs(sideband.coefficient.value()) : 0;
  if (swing == 0) return 0;
  const double depth = swing / (std::max(branch.least, 0.0) + swing);
  return depth / (1 + std::sqrt(1 - depth * depth));
}

/// A mode's harmonics fall off sooner along a weak tone, unless that is so slow that it sweeps the
/// mode over several of its own steps.
std::vector<double> paces_of(const FloquetProblem& problem) {
  const Circuit& circuit = problem.circuit;
  const int tones = count(problem.stride);
  std::vector<double> paces(tones, 1);
  if (problem.independent_tones() < 3) return paces;
  std::vector<double> ratios(tones);
  for (int tone = 0; tone < tones; ++tone) {
    double sweep = 0;
    for (const PumpedBranch& branch : circuit.pumped) {
      const auto own = [&](const Sideband& sideband) { return sideband.offset[tone] != 0; };
      ratios[tone] = std::max(ratios[tone], harmonic_ratio(branch, own));
      double swing = 0;
      double all = 0;
      for (const Sideband& sideband : branch.sidebands) {
        all += std::abs(sideband.coefficient.value());
        swing += own(sideband) ? std::abs(sideband.coefficient.value()) : 0;
      }
      if (swing > 0) sweep = std::max(sweep, swing / (2 * (std::max(branch.least, 0.0) + all)));
    }
    paces[tone] =
        sweep * circuit.scales.natural / circuit.scales.omega / circuit.tone_omegas[tone].value / 2;
  }
  const double slowest_fall = std::log(std::min(std::ranges::max(ratios), 0.999));
  for (int tone = 0; tone < tones; ++tone) {
    const double by_depth =
        ratios[tone] > 0 ? slowest_fall / std::log(std::min(ratios[tone], 0.999)) : 0;
    paces[tone] = std::min(std::max(paces[tone], by_depth), 1.0);
  }
  return paces;
}

/// A junction swings at twice its pump's frequency. The harmonics between would only double the
/// ladders, so that becomes the tone.
void skip_odd_harmonics(Circuit& circuit) {
  const auto even = [](const PumpedBranch& branch) {
    return std::ranges::all_of(branch.sidebands,
                               [](const Sideband& own) { return own.offset[0] % 2 == 0; });
  };
  if (count(circuit.tone_omegas) != 1 || circuit.pumped.empty() ||
      !std::ranges::all_of(circuit.pumped, even))
    return;
  for (PumpedBranch& branch : circuit.pumped) {
    for (Sideband& sideband : branch.sidebands) sideband.offset[0] /= 2;
  }
  circuit.tone_omegas[0] = 2 * circuit.tone_omegas[0];
  circuit.tone_steps[0] = 2 * circuit.tone_steps[0] % circuit.cells;
}

void measure_pump(FloquetProblem& problem) {
  const Circuit& circuit = problem.circuit;
  problem.stride.assign(circuit.tone_omegas.size(), 0);
  for (const PumpedBranch& branch : circuit.pumped) {
    double rate = 0;
    double largest = 0;
    for (const Sideband& sideband : branch.sidebands)
      largest = std::max(largest, std::abs(sideband.coefficient.value()));
    for (const Sideband& sideband : branch.sidebands) {
      const double size = std::abs(sideband.coefficient.value());
      const double omega = std::abs(circuit.offset_of(sideband.offset));
      const bool strong = size > 0.3 * largest;
      rate += omega * size;
      if (strong) problem.fastest_pump = std::max(problem.fastest_pump, omega);
      for (int tone = 0; tone < count(problem.stride); ++tone) {
        const int span =
            size == 0 && count(problem.stride) > 2 ? 0 : std::abs(sideband.offset[tone]);
        problem.stride[tone] = std::max(problem.stride[tone], strong ? span : std::min(span, 1));
      }
    }
    if (!branch.stores()) continue;
    problem.growth_bound =
        std::max(problem.growth_bound, branch.least > 0 ? rate / (2 * branch.least) : infinity);
  }
  for (const PumpedBranch& branch : circuit.pumped) {
    const auto fast = [&](const Sideband& sideband) {
      return std::abs(circuit.offset_of(sideband.offset)) > problem.fastest_pump / 2;
    };
    if (branch.stores())
      problem.harmonic_ratio = std::max(problem.harmonic_ratio, harmonic_ratio(branch, fast));
  }
  problem.pace = paces_of(problem);
}

double total_delay(const Circuit& circuit) {
  double delay = 0;
  for (const Dual& own : circuit.delays) delay += own.value;
  return delay;
}

/// Under a slow pump, or none, the band still holds the circuit's own lowest modes, as far as
/// that leaves very long lines a number of modes that can be followed.
double band_for(const FloquetProblem& problem, double reach) {
  const Circuit& circuit = problem.circuit;
  const double lowest =
      std::min(1 + reach / 2, 3.0) * circuit.scales.natural / circuit.scales.omega;
  return std::max(reach * problem.fastest_pump,
                  std::min(lowest, most_radians / total_delay(circuit)));
}

/// The poles of a circuit with lines up to `band`, and the next few beyond it.
std::vector<Resonances> poles_beyond(const FloquetProblem& problem, double band) {
  const Circuit& circuit = problem.circuit;
  const double known = band + std::min(problem.fastest_pump, two_pi / total_delay(circuit));
  // Far to the left a delay's approximant fails, and no pump could lift a mode from there.
  const double longest = std::ranges::max(circuit.delays, {}, &Dual::value).value;
  const double deepest = std::max(6 / longest, 3 * problem.growth_bound);
  std::vector<Resonances> all = loop_resonances(circuit, known);
  for (Resonances& own : all)
    std::erase_if(own.poles, [&](Complex pole) { return -pole.real() > deepest; });
  return all;
}

/// Keeps those up to `band`, and on to the next gap: the pump could make close neighbours trade
/// places.
std::vector<Resonances> up_to_gap(std::vector<Resonances> all, double band,
                                  const Circuit& circuit) {
  const double least_gap = pi / total_delay(circuit) / 4;  // A quarter of the modes' mean spacing.
  for (Resonances& own : all) {
    std::vector<double> heights;
    for (const Complex pole : own.poles) heights.push_back(std::abs(pole.imag()));
    std::ranges::sort(heights);
    double highest = 0;
    for (const double height : heights) {
      if (height > band && height > highest + least_gap) {
        own.band = std::midpoint(highest, height);
        break;
      }
      highest = height;
    }
    std::erase_if(own.poles, [&](Complex pole) {
      return std::abs(pole.imag()) > highest || -pole.real() > band;
    });
  }
  return all;
}

}  // namespace

Truncation FloquetProblem::truncation(int order) const {
  Truncation result{stride, true};
  for (int tone = 0; tone < count(stride); ++tone) {
    result.order[tone] *=
        std::max(std::min(order, least_order), static_cast<int>(std::ceil(order * pace[tone])));
  }
  return result;
}

std::vector<double> FloquetProblem::unmodulated() const {
  std::vector<double> numbers;
  numbers.reserve(circuit.terms.size() + circuit.delays.size());
  for (const Term& term : circuit.terms) numbers.push_back(term.coefficient.value);
  for (const Dual& delay : circuit.delays) numbers.push_back(delay.value);
  return numbers;
}

std::vector<Resonances> FloquetProblem::resonances(double reach) const {
  const double band = std::max(band_for(*this, reach), least_band);
  return circuit.delays.empty() ? loop_resonances(circuit, band)
                                : up_to_gap(poles_beyond(*this, band), band, circuit);
}

double FloquetProblem::states() const {
  constexpr double states_per_line = 20;
  return circuit.size + states_per_line * count(circuit.delays);
}

double FloquetProblem::resonance_work() const {
  constexpr double work_per_square = 100;
  return states() < resonance_options.least_sparse_states ? 0
                                                          : work_per_square * std::pow(states(), 2);
}

double FloquetProblem::line_band(double least) const {
  return std::max(band_for(*this, least_reach),
                  std::min(least, most_radians / total_delay(circuit)));
}

bool FloquetProblem::widened() const {
  return least_band > band_for(*this, least_reach);
}

// While all of a mode's sidebands lie at positive frequencies it keeps its quanta (Manley–Rowe).
// To grow, a mode at ω must meet one at about −ω, 2ω/Ω steps of the pump away, and that coupling
// is about Ω·ratio^(2ω/Ω).
std::vector<Resonances> FloquetProblem::resonances_at_risk() const {
  constexpr double faintest = 1e-5;
  constexpr double most_reach = 16;
  if (circuit.delays.empty() || harmonic_ratio == 0) return resonances(least_reach);
  const double per_step = std::min(std::log(harmonic_ratio), -1e-3);
  const double reach = std::min(std::log(faintest) / (2 * per_step), most_reach);
  const double widest = std::max(band_for(*this, std::max(reach, least_reach)), least_band);
  std::vector<Resonances> all = poles_beyond(*this, widest);
  double band = std::max(band_for(*this, least_reach), least_band);
  for (const Resonances& own : all) {
    for (const Complex pole : own.poles) {
      const double omega = std::abs(pole.imag());
      const double coupling = fastest_pump * std::exp(2 * per_step * omega / fastest_pump);
      if (omega <= widest && coupling > std::max(-pole.real(), faintest * fastest_pump))
        band = std::max(band, 1.001 * omega);
    }
  }
  return up_to_gap(std::move(all), band, circuit);
}

FloquetProblem make_floquet_problem(const Netlist& netlist, const std::optional<Scales>& scales) {
  FloquetProblem problem{
      make_circuit(netlist, scales), !netlist.unrolled && netlist.copies == 1, {}};
  skip_odd_harmonics(problem.circuit);
  measure_pump(problem);
  // A part with gain needs no pump to lift a line's mode.
  for (const PlacedBlock& block : problem.circuit.blocks) {
    const double reach = problem.circuit.s_at(block.element->data->fitted().gain_reach()).imag();
    if (reach > 0)
      problem.least_band = std::max(problem.least_band, 1.2 * reach + problem.fastest_pump);
  }
  return problem;
}

FloquetProblem make_floquet_problem(const Model& model, const Values& values,
                                    const std::optional<Scales>& scales,
                                    std::optional<int> series) {
  return make_floquet_problem(
      make_netlist(model, with_models(values), {lock_truncation(model), series}), scales);
}

}  // namespace loopsynth
