// What a user must be told about a design.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include "analysis/sweep.hpp"
#include "balance/operating_point.hpp"
#include "goals/assessment.hpp"
#include "goals/large_signal_notes.hpp"
#include "goals/out_of_band.hpp"
#include "model/element_type.hpp"

namespace loopsynth {
namespace {

/// Whether the sweep has a point at the frequency, or a goal's band contains it.
bool is_examined(const Design& design, double frequency, double close) {
  const auto next = std::ranges::lower_bound(design.frequency, frequency - close);
  return (next != design.frequency.end() && *next < frequency + close) ||
         std::ranges::any_of(design.goals, [&](const GoalScore& goal) {
           return !goal.band.empty() && goal.band[0] <= frequency && frequency <= goal.band[1];
         });
}

/// N switched paths cancel most harmonics, though they are not solved by azimuthal orders.
bool is_cancelled(const Netlist& netlist, const Design& design, Probe probe, double frequency) {
  constexpr double negligible = 1e-6;
  if (!netlist.clock.any()) return false;
  if (probe.kind != Probe::Kind::voltage) probe.kind = Probe::Kind::scattering;
  const Model& model = *netlist.model;
  const Response response =
      sweep_probes(model, {probe}, truncation_of(design), make_values(model, numbers_of(design)),
                   std::array{frequency}, 1);
  return std::abs(response.value(0, 0)) < negligible;
}

/// A harmonic at a negative frequency can be the image of a probe's, which does not hold it. Where
/// symmetry keeps them in different azimuthal orders, the probe is not affected.
std::optional<std::string> coincidence(const Netlist& netlist, const Circuit& circuit,
                                       const Design& design, Probe probe) {
  const double hertz = circuit.hertz();
  double close = 0;
  for (const Dual& omega : circuit.tone_omegas) close += 1e-12 * omega.value * hertz;
  const Harmonic harmonic = probe.out.harmonic;
  const double own = circuit.offset_of(harmonic) * hertz;
  Truncation near = truncation_of(design);
  for (int& order : near.order) order = std::min(order, 3);
  std::vector<Harmonic> others = kept_harmonics(near);
  // The nearest harmonics are the strongest.
  std::ranges::stable_sort(others, {}, [&](const Harmonic& other) {
    return reach({near.order, true}, other);
  });
  for (const Harmonic& other : others) {
    probe.out.harmonic = other;
    const int order = probe.out.address == Terminal::Address::cell
                          ? -1
                          : driven_order(probe, circuit).value_or(-1);
    const bool reaches = order < 0 || (order + probe.out.position) % circuit.cells == 0;
    const double meeting = -(circuit.offset_of(other) * hertz + own) / 2;
    if (!netlist.same(other, harmonic) && meeting > close && is_examined(design, meeting, close) &&
        reaches && !is_cancelled(netlist, design, probe, meeting)) {
      return fmt::format(
          "at {} the image of harmonic ({}) lies on the same frequency as probe {}, "
          "which does not include it; there the total depends on the signal's phase",
          engineering(meeting, "Hz"),
          fmt::join(other.begin(), other.begin() + count(near.order), ","), probe.name);
    }
  }
  return std::nullopt;
}

}  // namespace

std::vector<std::string> warnings_about(const Model& model, const Assessment& assessment) {
  const Design& design = assessment.design;
  const Stability& stability = design.stability;
  std::vector<std::string> warnings;
  if (stability.verdict == Verdict::unstable) {
    warnings.push_back(fmt::format(
        "THE CIRCUIT OSCILLATES: a mode at {} grows at {:.3g} /s, so it never reaches "
        "the steady state that the sweep shows{}",
        engineering(stability.frequency.value_or(0), "Hz"), stability.growth_rate.value_or(0),
        stability.reason.empty() ? "" : "; " + stability.reason));
  } else if (stability.verdict == Verdict::unknown) {
    warnings.push_back("stability is unknown: " + stability.reason);
  }
  for (const Failure& failure : assessment.failures) warnings.push_back(failure.warning);
  std::ranges::move(large_signal_warnings(model, design), std::back_inserter(warnings));
  if (has_mismatch(model) && stability.max_vswr && stability.verdict == Verdict::unknown)
    warnings.emplace_back("without a verdict on stability, the ports' mismatch cannot be checked");
  if (!design.harmonics.converged) {
    warnings.push_back(fmt::format(
        "the harmonics have not converged at order {}: a higher order moves a probe by "
        "{:.2g}, against a tolerance of {:g}{}",
        fmt::join(design.harmonics.order, ", "), design.harmonics.error, model.solver.tolerance,
        model.solver.order ? R"(; raise the order, or say order = "auto")" : ""));
  } else if (const int goal = goal_lost_at_next_order(assessment, 0.01); goal >= 0) {
    const GoalScore& next = assessment.at_next_order[goal];
    warnings.push_back(
        fmt::format("goal {} grazes a limit: at a higher harmonic order its value is {}", next.name,
                    engineering(next.value, next.unit)));
  }
  std::ranges::move(out_of_band_warnings(model, design), std::back_inserter(warnings));
  const Netlist netlist =
      make_netlist(model, make_values(model, numbers_of(design)), {truncation_of(design)});
  const Circuit circuit = make_circuit(netlist);
  for (const Probe* probe : solved_probes(model.probes)) {
    const std::optional<std::string> note = coincidence(netlist, circuit, design, *probe);
    if (note && std::ranges::count(warnings, *note) == 0) warnings.push_back(*note);
  }
  return warnings;
}

}  // namespace loopsynth
