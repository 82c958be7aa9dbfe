#include "stability/stability_judge.hpp"

#include "balance/operating_point.hpp"
#include "model/sampled_network.hpp"
#include "stability/data_doubt.hpp"

namespace loopsynth {
namespace {

constexpr double spare_levels = 50;  // Whose unmodulated poles a verdict may find anew.
constexpr double most_headroom_work = pump_scan_options.headroom_work * spectrum_options.most_work;

/// The first level between the two at which some mode grows, if the scan comes upon one.
std::optional<PumpLevel> growth_between(PumpScan& scan, PumpLevel& low, PumpLevel& high) {
  std::optional<PumpLevel> growing;
  scan.between(low, high, 0, [&](const PumpLevel& level) {
    if (level.growth() > 0) growing = level;
    return growing.has_value();
  });
  return growing;
}

StabilityJudge::NetlistAt netlists_of(const Model& model, ValuesAt course) {
  return [&model, course = std::move(course)](double factor) {
    return make_netlist(model, with_models(course(factor)), {lock_truncation(model), std::nullopt});
  };
}

}  // namespace

StabilityJudge::StabilityJudge(const Model& model, Values values)
    : netlist_at_(netlists_of(model, scaled_pumps(std::move(values)))) {
  judge(false);
}

StabilityJudge::StabilityJudge(NetlistAt netlist_at) : netlist_at_(std::move(netlist_at)) {
  judge(true);
}

void StabilityJudge::judge(bool sign_only) {
  own_ = std::make_shared<const FloquetProblem>(make_floquet_problem(netlist_at_(1)));
  FloquetProblem problem = *own_;
  if (sign_only && problem.harmonic_ratio > spectrum_options.hopeless_ratio)
    problem.patience = spectrum_options.patience_if_hopeless;
  try {
    FloquetSpectrum start = unmodulated_spectrum(problem);
    std::optional<FloquetSpectrum> clear =
        sign_only ? clearly_stable_spectrum(problem, start) : std::nullopt;
    rough_ = clear.has_value();
    spectrum_ = clear ? std::move(*clear) : converge_spectrum(problem, std::move(start), false);
    verdict_ = sure_verdict(spectrum_, problem);
  } catch (const Error& error) {
    verdict_.reason = error.what();
  }
  // A pumped conductance supplies no energy, but it can damp a part that has gain.
  can_grow_ = spectrum_.order > 0 && (problem.growth_bound > 0 || problem.circuit.has_gain());
}

StabilityJudge StabilityJudge::along(const Model& model, ValuesAt course) const {
  StabilityJudge other = *this;
  other.netlist_at_ = netlists_of(model, std::move(course));
  return other;
}

FloquetProblem StabilityJudge::problem_at(double factor) const {
  return factor == 1 ? *own_ : make_floquet_problem(netlist_at_(factor), own_->circuit.scales);
}

PumpLevel StabilityJudge::level_of(const FloquetSpectrum& spectrum, double factor) const {
  return {factor, spectrum.exponents, problem_at(factor).unmodulated()};
}

PumpScan StabilityJudge::scan_at(int order, double most_work) const {
  return {[this](double factor) { return problem_at(factor); },
          [](const FloquetProblem& problem) { return unmodulated_spectrum(problem).exponents; },
          order, rough_, most_work};
}

FloquetSpectrum StabilityJudge::confirm(const PumpLevel& level, bool sign_only) const {
  const FloquetProblem problem = problem_at(level.factor);
  FloquetSpectrum start = spectrum_;
  start.exponents = level.exponents;
  FloquetSpectrum found = converge_spectrum(problem, std::move(start), sign_only);
  // An exponent that the scan has lost can be a worse start than its pole.
  if (level.lost() == 0 || verdict_of(found, problem).verdict != Verdict::unknown) return found;
  return converge_spectrum(problem, unmodulated_spectrum(problem), sign_only);
}

FloquetSpectrum StabilityJudge::settled_at(const PumpLevel& level) const {
  if (!rough_) return confirm(level, false);
  const FloquetProblem problem = problem_at(level.factor);
  std::optional<FloquetSpectrum> clear =
      clearly_stable_spectrum(problem, unmodulated_spectrum(problem));
  return clear ? std::move(*clear) : confirm(level, false);
}

RaisedVerdict StabilityJudge::verdict_up_to(double highest) const {
  if (verdict_.verdict != Verdict::stable || spectrum_.order == 0) return {1, verdict_};
  const FloquetProblem problem = problem_at(highest);
  FloquetSpectrum top = spectrum_;
  for (Exponent& exponent : top.exponents) exponent.frozen = exponent.frozen && highest < 1.1;
  // A deeper pump can move the mean values, and put more of the lines' modes at risk.
  if (!problem.circuit.delays.empty() || problem.unmodulated() != problem_at(1).unmodulated()) {
    const FloquetSpectrum fresh = unmodulated_spectrum(problem);
    top.failure = fresh.failure;
    move_origins(top.exponents, fresh.exponents);
  }
  top = converge_spectrum(problem, std::move(top), false);
  RaisedVerdict raised{highest, sure_verdict(top, problem)};
  if (raised.stability.verdict != Verdict::stable || !can_grow_) return raised;

  PumpScan scan = scan_at(top.order, work_limit(problem) + spare_levels * problem.resonance_work());
  PumpLevel high = level_of(top, highest);
  const bool alike = top.exponents.size() == spectrum_.exponents.size();
  PumpLevel low = alike ? level_of(spectrum_, 1) : scan.at(1, high);
  if (alike && top.order != spectrum_.order) low = scan.at(1, low);
  scan.between(low, high, 0, [&](const PumpLevel& level) {
    if (level.growth() <= 0 && level.lost() <= std::max(low.lost(), high.lost())) return false;
    const Stability there = sure_verdict(confirm(level, false), problem_at(level.factor));
    if (there.verdict != Verdict::stable) raised = {level.factor, there};
    return there.verdict != Verdict::stable;
  });
  if (scan.exhausted()) raised.stability = {.reason = too_many_passages};
  return raised;
}

void StabilityJudge::climb(const RampRequest& request, Ramp& ramp) const {
  const std::vector<RampStop> stops = ramp_stops(request);
  const bool costly =
      harmonic_count(own_->truncation(spectrum_.order)) > pump_scan_options.most_ramp_harmonics;
  const int order = costly && spectrum_.order_before > 0 ? spectrum_.order_before : spectrum_.order;
  PumpScan scan =
      scan_at(order, count(stops) * (work_limit(*own_) + spare_levels * own_->resonance_work()));
  scan.allow_for_loads(request.vswr);
  // Each stop starts from the one above it, since the exponents are known at the top.
  std::vector<PumpLevel> levels(stops.size(), level_of(spectrum_, 1));
  const int lost = levels.back().lost();
  if (order != spectrum_.order) levels.back() = scan.at(1, levels.back());
  if (request.jumps.empty()) scan.leave_out_idle(levels.back(), stops.front().factor);
  for (int i = count(stops) - 2; i >= 0; --i) {
    PumpLevel& level = levels[i] = scan.at(stops[i].factor, levels[i + 1]);
    // With an exponent missing, the others would be taken for it, and no step would seem fine
    // enough.
    if (level.lost() > lost) level.exponents = settled_at(level).exponents;
  }
  const PumpLevel* cleared = nullptr;
  const auto fails = [&](const PumpLevel& level, bool doubtful) {
    ramp.levels.push_back({level.factor, poles_of(level.exponents, *own_)});
    const bool top_grows = level.factor == 1 && verdict_.verdict == Verdict::unstable;
    if (level.growth() <= 0 && level.lost() <= lost && !doubtful && !top_grows) return false;
    const FloquetSpectrum spectrum = level.factor == 1 ? spectrum_ : settled_at(level);
    const Stability there = sure_verdict(spectrum, problem_at(level.factor));
    if (there.verdict == Verdict::stable) return false;
    ramp.worst = {level.factor, there};
    if (there.verdict == Verdict::unstable && request.find_onset)
      ramp.onset = cleared == nullptr ? level.factor : onset(*cleared, spectrum, level.factor);
    return true;
  };
  // The scan stops between its steps where a mode comes nearest to growing. An error of a part's
  // model counts most there.
  const auto fails_between = [&](const PumpLevel& level) {
    return fails(level, !own_->circuit.blocks.empty() && level.growth() > levels.back().growth());
  };
  for (int i = 0; i < count(stops) && !scan.exhausted(); ++i) {
    if (stops[i].after_jump) cleared = nullptr;
    if (fails(levels[i], false)) {
      if (i == 0 && ramp.onset) ramp.onset = 0;
      return;
    }
    if (cleared != nullptr && !scan.between(levels[i - 1], levels[i], 0, fails_between)) break;
    cleared = &levels[i];
    ramp.stable_up_to = cleared->factor;
  }
  ramp.may_pass_idler = scan.met_idler();
  if (ramp.verdict() == Verdict::stable && scan.exhausted())
    ramp.worst = {ramp.stable_up_to, {.reason = too_many_passages}};
}

Ramp StabilityJudge::ramp(const RampRequest& request) const {
  if (!can_grow_) return {{1, verdict_}, verdict_.verdict == Verdict::stable ? 1.0 : 0.0};
  Ramp ramp{.stable_up_to = 0};
  try {
    climb(request, ramp);
  } catch (const Error& error) {
    ramp.worst = {ramp.stable_up_to, {.reason = error.what()}};
  }
  if (ramp.verdict() == Verdict::stable) ramp.worst = {1, verdict_};
  std::ranges::sort(ramp.levels, {}, &Ramp::Level::factor);
  return ramp;
}

Dual StabilityJudge::critical_growth(const Netlist& netlist) const {
  const int critical = spectrum_.critical();
  if (critical < 0) throw NumericalError("the mode that starts to oscillate was lost");
  const FloquetProblem problem = make_floquet_problem(netlist, own_->circuit.scales);
  FloquetSolver solver(problem.circuit, own_->truncation(spectrum_.order));
  std::vector<Exponent> exponents = spectrum_.exponents;
  solver.refine(exponents, FloquetSolver::thorough);
  const Exponent nearest = std::ranges::min(exponents, {}, [&](const Exponent& e) {
    return e.found() ? std::abs(e.s - spectrum_.exponents[critical].s) : infinity;
  });
  return solver.growth({nearest})[0];
}

std::vector<Pole> StabilityJudge::poles_up_to(double frequency) const {
  FloquetProblem problem = problem_at(1);
  problem.least_band =
      std::max(problem.least_band, problem.circuit.s_at(frequency).imag() + problem.fastest_pump);
  if (problem.circuit.delays.empty() || !problem.widened()) return verdict_.poles;
  std::vector<Pole> poles =
      verdict_of(converge_spectrum(problem, unmodulated_spectrum(problem), true), problem).poles;
  return poles.size() > verdict_.poles.size() ? poles : verdict_.poles;
}

bool StabilityJudge::leaks_at(const PumpLevel& level) const {
  const FloquetProblem problem = problem_at(level.factor);
  return std::ranges::any_of(level.exponents, [&](const Exponent& e) {
    return e.found() && !e.frozen && leaks(e, problem);
  });
}

std::optional<double> StabilityJudge::onset(const PumpLevel& stable,
                                            const FloquetSpectrum& spectrum, double factor) const {
  PumpScan scan = scan_at(spectrum.order, most_headroom_work);
  PumpLevel low = scan.at(stable.factor, stable);
  PumpLevel high = level_of(spectrum, factor);
  while (true) {
    const std::optional<double> start = scan.threshold(low, high);
    if (!start || *start < 1.001 * low.factor) return start;
    // That is one place where growth starts. A window may lie before it.
    PumpLevel before = scan.at(0.999 * *start, low);
    const std::optional<PumpLevel> earlier =
        before.growth() > 0 ? before : growth_between(scan, low, before);
    if (!earlier || scan.exhausted()) return start;
    high = *earlier;
  }
}

double StabilityJudge::onset_on_data(double onset, const FloquetSpectrum& spectrum) const {
  constexpr double step = 0.02;
  constexpr double most_change = 0.2;
  const auto misses = [](const PlacedBlock& block) {
    return block.element->data->fitted().misses_data();
  };
  if (std::ranges::none_of(own_->circuit.blocks, misses)) return onset;
  std::vector<Exponent> exponents = spectrum.exponents;
  const auto growth_at = [&](double factor) {
    const FloquetProblem problem = problem_at(factor);
    FloquetSolver solver(problem.circuit, problem.truncation(spectrum.order));
    solver.refine(exponents, FloquetSolver::thorough);
    const Exponent& mode = exponents[spectrum.critical()];
    return mode.s.real() + doubts_of(solver, {mode})[0].shift;
  };
  const double beyond = growth_at(onset * (1 + step));
  const double here = growth_at(onset);
  const double change = step * here / (here - beyond);
  return beyond > here && std::abs(change) < most_change ? std::max(onset * (1 + change), 1.0)
                                                         : onset;
}

bool StabilityJudge::ends_scan(const PumpLevel& stable, const PumpLevel& level,
                               Onset& found) const {
  const FloquetSpectrum spectrum = confirm(level, true);
  const FloquetProblem problem = problem_at(level.factor);
  const Stability there = verdict_of(spectrum, problem);
  if (spectrum.grows()) {
    // If the work runs out before the onset is located, it is still known to grow here.
    const double start =
        onset_on_data(onset(stable, spectrum, level.factor).value_or(level.factor), spectrum);
    found = {start, there.frequency, std::max(start, level.factor),
             sure_verdict(spectrum, problem).verdict == Verdict::unstable};
  }
  return there.verdict != Verdict::stable;
}

Onset StabilityJudge::first_onset(std::span<const double> factors) const {
  const bool several = count(own_->stride) > 1;
  const int most_order = pump_scan_options.most_headroom_order[several ? 1 : 0];
  int order = several ? std::min(spectrum_.order_before, most_order) : spectrum_.order_before;
  double work = most_headroom_work;
  Onset found;
  PumpLevel low = level_of(spectrum_, 1);
  std::optional<int> lost;
  const auto ends_here = [&](const PumpLevel& level) {
    return (level.growth() > 0 || level.lost() > lost) && ends_scan(low, level, found);
  };
  // True if it stops for a higher order: sharp modes under a deep pump have windows of one.
  const auto scan_on = [&] {
    PumpScan scan = scan_at(order, work);
    low = scan.at(low.factor, low);
    if (!lost) lost = low.lost();
    for (; !factors.empty(); factors = factors.subspan(1)) {
      PumpLevel high = scan.at(factors.front(), low);
      work = scan.work_left();
      if (order < most_order && work > (1 - pump_scan_options.raising_work) * most_headroom_work &&
          leaks_at(high))
        return true;
      if (scan.exhausted() || ends_here(high) || !scan.between(low, high, 0, ends_here)) break;
      found.searched = high.factor;
      low = std::move(high);
    }
    return false;
  };
  try {
    while (scan_on()) order = std::min(order + std::max(2, order / 2), most_order);
  } catch (const Error&) {
    return found;  // A pump through a port has no steady state there, or a value is out of range.
  }
  return found;
}

}  // namespace loopsynth
