#include "analysis/load_margin.hpp"

#include <fmt/format.h>

#include "analysis/pump_loads.hpp"
#include "analysis/pump_state.hpp"
#include "balance/operating_point.hpp"
#include "model/element_type.hpp"
#include "stability/onset.hpp"

namespace loopsynth {
namespace {

double reflection_at(double vswr) {
  return 1 - 2 / (vswr + 1);
}

/// The pumps under one set of loads, and then small signals under any.
LoadBound bound_under(const LoadQuestion& question, const Values& loaded, double vswr) {
  const Netlist netlist = make_netlist(question.model, loaded);
  for (const Lumped& part : netlist.lumped) {
    if (!part.law || netlist.least_margin() > 0) continue;
    if (const DeviceSwing swing = swing_of(netlist, part); !swing.passes.empty()) {
      return {.note = fmt::format("a worse load can raise the pump until {} {}", swing.name,
                                  in_words(swing.passes))};
    }
  }
  const Judgement judgement(question.model, loaded);
  const Ramp ramp = judgement.stability.verdict == Verdict::stable ? judgement.ramp(vswr)
                                                                   : Ramp{{1, judgement.stability}};
  if (ramp.verdict() == Verdict::stable) return bound_loads(question, loaded, ramp);
  if (ramp.verdict() == Verdict::unknown)
    return {.note = "under a worse load the pump leaves the stability unknown"};
  return {.load = WorstLoad{1, ramp.worst.stability.frequency.value_or(0), {}, ramp.worst.factor}};
}

/// ln μ at one pump level, for PumpLoadSpace::worst().
LoadObjective gain_objective(const LoadQuestion& question, const Values& start, double factor) {
  const Values level = scaled_pumps(start)(factor);
  const std::vector<Pole> poles = StabilityJudge(question.model, level).verdict().poles;
  const auto scan = std::make_shared<LoadScan>(question.model, level, question.loaded, poles, 0,
                                               Rigour::exact, load_options.if_asked);
  scan->draw_on(question.work_left);
  return [scan, grid = scan->grid(poles), factor](const Values& values) -> Dual {
    scan->waves().bind(scaled_pumps(values)(factor));
    const std::vector<LoadPeak> peaks = scan->peaks(grid, 1, 0);
    if (peaks.empty()) return 0;
    return log(values.active == 0 ? peaks[0].gain.bound
                                  : scan->waves().with_slopes(peaks[0].gain, peaks[0].frequency));
  };
}

/// μ with the worst loads at the pumps' harmonics. `reflection` is that of PumpLoadSpace, and
/// `vswr` the largest that those loads have. The widest swing takes a ramp through all weaker
/// states too. From the worst state on such a ramp, the loads then follow μ itself.
LoadBound bound_with_pump_loads(const LoadQuestion& question, const Values& values,
                                std::optional<double> reflection, double vswr) {
  LoadBound worst{0};
  try {
    const PumpLoadSpace space(question.model, values, reflection);
    std::vector<Complex> worst_loads;
    const auto include = [&](const std::vector<Complex>& loads) {
      LoadBound bound = bound_under(question, space.loaded(loads), vswr);
      if (bound.gain <= worst.gain) return;
      if (bound.load) {
        bound.load->vswr = std::max(bound.load->vswr, vswr);
        bound.load->pump_points = space.describe(loads);
      }
      std::tie(worst, worst_loads) = std::pair(std::move(bound), loads);
    };
    for (const std::vector<Complex>& loads : space.widest_swings()) include(loads);
    if (worst.gain == 0 || worst.gain == infinity) return worst;
    const std::vector<Complex> polished =
        space.worst(gain_objective(question, space.loaded(worst_loads), worst.factor), worst_loads);
    if (polished != worst_loads) include(polished);
  } catch (const Error&) {
    return {.note = "under a worse load the pump has no steady state that could be found"};
  }
  return worst;
}

/// The largest |Γ| that is borne when it loads the pumps too. μ rises with |Γ|, so each trial
/// bounds the answer on both sides: it lies between |Γ| and 1/μ.
LoadBound bound_over_reflections(const MatchedCircuit& circuit, const LoadBound& matched) {
  const PumpLoadOptions& options = pump_load_options;
  const double stated_ratio = stated_vswr(circuit.model, circuit.values).value_or(1);
  const double stated = reflection_at(stated_ratio);
  const double worst_tried = reflection_at(std::max(options.highest_vswr, stated_ratio));
  const double highest = std::min(1 / matched.gain, worst_tried);
  Range borne{0, highest};
  LoadBound result{.load = matched.load};
  int trials = 0;
  // Once it is spent, only those trials succeed whose plain gain shows them to be safe.
  double work_left = has_mismatch(circuit.model) ? infinity : options.unasked_work;
  const auto excess = [&](double reflection, bool) -> std::optional<double> {
    const double precision = work_left < 0 ? options.rough_precision : options.precision;
    if (borne.min >= (1 - precision) * borne.max || ++trials > options.most_trials)
      return std::nullopt;
    LoadBound bound =
        bound_with_pump_loads({circuit.model, Loaded::alike, 1 / reflection, &work_left},
                              circuit.values, reflection, vswr_at(1 / reflection));
    const double safe = 1 / std::max(bound.gain, matched.gain);
    borne = {std::max(borne.min, std::min(reflection, safe)),
             std::min(borne.max, std::max(reflection, safe))};
    if (reflection > safe) result.note = std::move(bound.note);
    if (bound.load && (!result.load || bound.load->vswr < result.load->vswr))
      result.load = std::move(bound.load);
    return reflection - std::min(safe, 1.0);
  };
  // The stated mismatch comes first, so that the result is on the same side of it as its verdict.
  GrowthAt low{0, -highest};
  GrowthAt high{highest, 0};
  if (stated > 0 && stated < highest) {
    const double there = excess(stated, false).value_or(0);
    (there > 0 ? high : low) = {stated, there};
  }
  if (high.growth == 0) high.growth = excess(highest, true).value_or(0);
  find_onset(low, high, 0, excess);
  // μ need not quite rise with |Γ|, and a load that is known to upset the circuit is not borne.
  if (result.load) borne.min = std::min(borne.min, reflection_at(result.load->vswr));
  result.gain = 1 / borne.min;
  if (work_left < 0)
    result.note = "to search worse loads in so large a circuit, give a port a mismatch";
  if (borne.min == worst_tried) result.note = "no worse load was tried";
  return result;
}

/// Absent where the loads must be searched.
std::optional<LoadBound> evident_bound(const MatchedCircuit& circuit) {
  if (circuit.ramp.verdict() != Verdict::stable) return LoadBound();
  if (!can_amplify(circuit.model, circuit.values)) return LoadBound{0};
  return std::nullopt;
}

}  // namespace

std::optional<double> stated_vswr(const Model& model, const Values& values) {
  if (!has_mismatch(model)) return std::nullopt;
  double largest = 0;
  for (const Lumped& part : lower_model(model, values).lumped)
    largest = std::max(largest, part.reflection.value_or(0).value);
  return (1 + largest) / (1 - largest);
}

LoadBound bound_stated_loads(const MatchedCircuit& circuit) {
  if (std::optional<LoadBound> bound = evident_bound(circuit)) return std::move(*bound);
  const double vswr = stated_vswr(circuit.model, circuit.values).value_or(1);
  if (vswr == 1) return {0};
  const LoadQuestion question{circuit.model, Loaded::as_stated, 1 / reflection_at(vswr)};
  return has_port_pump(circuit.model)
             ? bound_with_pump_loads(question, circuit.values, std::nullopt, vswr)
             : bound_loads(question, circuit.values, circuit.ramp);
}

LoadBound bound_alike_loads(const MatchedCircuit& circuit) {
  constexpr double highest_allowance = 30;  // The scan's own reserve then reaches beyond 100.
  if (std::optional<LoadBound> bound = evident_bound(circuit)) return std::move(*bound);
  const Model& model = circuit.model;
  if (has_port_pump(model) && !has_mismatch(model) &&
      count_devices(model) > pump_load_options.most_devices_unasked)
    return {.note = "to search the loads of so large a circuit, give a port a mismatch"};
  LoadBound bound = bound_loads({model}, circuit.values, circuit.ramp);
  if (bound.gain == infinity) return bound;
  if (has_port_pump(model)) return bound_over_reflections(circuit, bound);
  // A gain too slight to resolve still lets some reactive load start an oscillation.
  const auto resolved = [](LoadBound found) {
    if (vswr_at(found.gain) <= load_options.highest_vswr) return found;
    return LoadBound{1 / reflection_at(load_options.highest_vswr), {}, "no worse load was tried"};
  };
  // So far the ramp has stopped only where loads up to the stated VSWR could matter.
  const double vswr = std::min(vswr_at(bound.gain), highest_allowance);
  if (vswr < 2 * stated_vswr(model, circuit.values).value_or(1)) return resolved(bound);
  const Ramp closer = circuit.judgement.ramp(vswr);
  if (closer.verdict() != Verdict::stable) return {.note = closer.worst.stability.reason};
  return resolved(closer.levels.size() == circuit.ramp.levels.size()
                      ? bound
                      : bound_loads({model}, circuit.values, closer));
}

}  // namespace loopsynth
