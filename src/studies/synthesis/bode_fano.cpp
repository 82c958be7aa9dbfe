#include "studies/synthesis/bode_fano.hpp"

#include "analysis/convergence.hpp"
#include "analysis/sweep.hpp"
#include "balance/operating_point.hpp"
#include "goals/assessment.hpp"
#include "model/element_type.hpp"
#include "model/symmetry.hpp"
#include "stability/resonances.hpp"

namespace loopsynth {
namespace {

/// In rad/s.
struct Roots {
  std::vector<Complex> poles;
  std::vector<Complex> zeros;  ///< Without those at infinity.

  /// The reflection, but for a constant factor.
  [[nodiscard]] Complex at(Complex s) const {
    Complex value = 1;
    for (int i = 0; i < count(poles); ++i)
      value *= (i < count(zeros) ? s - zeros[i] : std::abs(poles[i])) / (s - poles[i]);
    return value;
  }
};

/// The two integrals; infinite where there is no bound.
struct Areas {
  double plain = infinity;
  double inverse = infinity;
};

void cancel_hidden_modes(Roots& roots) {
  constexpr double same = 1e-7;  // Rounding, for a double root.
  std::erase_if(roots.poles, [&](Complex pole) {
    const auto twin = std::ranges::find_if(
        roots.zeros, [&](Complex zero) { return std::abs(zero - pole) <= same * std::abs(pole); });
    const bool hidden = twin != roots.zeros.end();
    if (hidden) roots.zeros.erase(twin);
    return hidden;
  });
}

std::optional<Roots> roots_of(const Model& model, const Values& values, const Terminal& port) {
  Netlist netlist = make_netlist(model, values);
  const Circuit loaded = make_circuit(netlist);
  const bool phased = port.address == Terminal::Address::order;
  const bool one_port = port.address == Terminal::Address::hub || model.cells == 1 ||
                        (phased && loaded.cells == model.cells);
  if (!one_port || !loaded.delays.empty() || loaded.has_gain() || has_switches(model))
    return std::nullopt;
  for (Lumped& part : netlist.lumped) {
    if (part.owner.element == port.index) part.value = -part.value;
  }
  Circuit negated = make_circuit(netlist, loaded.scales);
  const int order = phased ? modulo(port.position, loaded.cells) : 0;
  Roots roots;
  for (const bool zeros : {false, true}) {
    const Resonances found = find_resonances(
        zeros ? negated : loaded, two_pi * order / loaded.cells, order == 0, infinity, zeros);
    if (!found.complete) return std::nullopt;
    for (const Complex root : found.poles)
      (zeros ? roots.zeros : roots.poles).push_back(root * loaded.scales.omega);
  }
  cancel_hidden_modes(roots);
  return roots.zeros.size() <= roots.poles.size() ? std::optional(roots) : std::nullopt;
}

using TrialFrequencies = std::array<double, 3>;

/// Absent unless the roots give the reflection that the solver finds.
std::optional<Areas> checked_areas(const Roots& roots, const TrialFrequencies& frequencies,
                                   const Response& solved) {
  constexpr double agreement = 1e-5;
  const auto shape = [&](int i) { return roots.at({0, two_pi * frequencies[i]}); };
  const int loudest =
      std::ranges::max(std::array{0, 1, 2}, {}, [&](int i) { return std::abs(shape(i)); });
  const Complex factor = solved.value(0, loudest) / shape(loudest);
  for (int i = 0; i < count(frequencies); ++i) {
    if (!(std::abs(factor * shape(i) - solved.value(0, i)) <
          agreement * std::abs(solved.value(0, loudest))))
      return {};
  }
  Areas areas;
  const auto sum = [&](int power) {
    double total = 0;
    for (const std::vector<Complex>* own : {&roots.poles, &roots.zeros}) {
      for (const Complex root : *own) total += std::pow(root, power).real();
    }
    return std::max(-pi / 2 * total, 0.0);
  };
  if (roots.zeros.size() == roots.poles.size() && std::abs(factor) > 1 - agreement)
    areas.plain = sum(1);
  if (std::abs(factor * roots.at(0)) > 1 - agreement) areas.inverse = sum(-1);
  return areas;
}

Areas areas_of(const Model& model, const Values& values, const Probe& probe, double frequency) {
  std::optional<Roots> roots = roots_of(model, values, probe.in);
  if (!roots) return {};
  const TrialFrequencies frequencies{frequency, 0.7 * frequency, 1.3 * frequency};
  const Response solved =
      sweep_probes(model, {probe}, {std::vector<int>(model.tones.size())}, values, frequencies, 1);
  // A zero that is not listed lies at infinity or at 0 Hz.
  for (; roots->zeros.size() <= roots->poles.size(); roots->zeros.emplace_back(0)) {
    if (const std::optional<Areas> areas = checked_areas(*roots, frequencies, solved))
      return *areas;
  }
  return {};
}

/// The widest band that holds `centre`, with that many nepers of return loss.
double widest_band(const Areas& areas, double centre, double nepers) {
  // Against 1/ω² a band is widest where it starts at the centre.
  const double inverse_top = 1 / (two_pi * centre) - areas.inverse / nepers;
  return std::min(areas.plain / nepers / two_pi,
                  inverse_top > 0 ? 1 / (two_pi * inverse_top) - centre : infinity);
}

/// In dB.
double least_reflection(const Areas& areas, const Range& band) {
  const double width = band.max - band.min;
  const double by_inverse = band.min > 0 ? two_pi * areas.inverse * band.min * band.max / width
                            : std::isfinite(areas.inverse) ? 0
                                                           : infinity;
  return -decibels_per_neper * std::min(areas.plain / (two_pi * width), by_inverse);
}

double largest_level(const Model& circuit, const Design& design, int probe, const Range& band) {
  ProbeSolver solver(circuit, circuit.probes, truncation_of(design),
                     make_values(circuit, numbers_of(design)));
  const Measure loss{{probe}, [probe](const Response& response, int point, double) {
                       return -decibels(response.value(probe, point));
                     }};
  return -Scanner(solver, design.stability.poles).least(loss, band).value;
}

std::optional<BodeFano> bound_for(const Model& problem, const Design& design, int index,
                                  int probe) {
  const Goal& goal = *problem.goals[index];
  const GoalScore& score = design.goals[index];
  std::vector<double> numbers = numbers_of(design);
  numbers.resize(problem.parameters.size());
  Values values = with_models(make_values(problem, numbers));
  values.pump = 0;
  const std::vector<double> named = goal.anchors(values);
  double limit = infinity;
  for (const Marking& mark : goal.markings(values, score)) {
    if (mark.probe == probe && mark.upper) limit = std::min(limit, std::ranges::max(mark.level));
  }
  const bool widens = goal.type == "bandwidth";
  if (widens ? limit >= 0 : named.size() < 2 || named.back() <= named.front()) return std::nullopt;
  if (!widens && limit >= 0 && goal.role != Goal::Role::objective) return std::nullopt;
  const Areas areas =
      areas_of(problem, values, problem.probes[probe], (named.front() + named.back()) / 2);
  BodeFano bound{goal.name, problem.probes[probe].name, 0, widens ? "Hz" : "dB", score.value};
  const Range band{named.front(), named.back()};
  bound.limit = widens ? widest_band(areas, band.min, -limit / decibels_per_neper)
                       : least_reflection(areas, band);
  if (!std::isfinite(bound.limit)) return std::nullopt;
  if (!widens) bound.reached = largest_level(circuit_of(problem, design), design, probe, band);
  return bound;
}

}  // namespace

std::vector<BodeFano> bode_fano_bounds(const Model& problem, const Design& design) {
  std::vector<BodeFano> bounds;
  if (problem.networks.size() != 1) return bounds;
  for (int goal = 0; goal < count(design.goals); ++goal) {
    const std::vector<int>& probes = problem.goals[goal]->probes;
    for (int index = 0; index < count(problem.probes); ++index) {
      const Probe& probe = problem.probes[index];
      if (std::ranges::count(probes, index) == 0 || probe.kind != Probe::Kind::scattering ||
          probe.in != probe.out || probe.in.index != problem.networks[0].port ||
          probe.in.harmonic != Harmonic{})
        continue;
      try {
        if (std::optional<BodeFano> bound = bound_for(problem, design, goal, index))
          bounds.push_back(std::move(*bound));
      } catch (const Error&) {
        continue;  // Such as a load that is singular without its pump.
      }
    }
  }
  return bounds;
}

}  // namespace loopsynth
