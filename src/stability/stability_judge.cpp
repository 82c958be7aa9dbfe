#include "stability/stability_judge.hpp"

#include "balance/operating_point.hpp"
#include "balance/pump.hpp"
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

/// The factor at which a modulated value first leaves its physical range.
double physical_limit(const Model& model, const Values& values) {
  Values unpumped = values;
  unpumped.pump = 0;
  const std::vector<Margin> off = lower_model(model, unpumped).margins;
  const std::vector<Margin> on = lower_model(model, values).margins;
  double limit = infinity;
  for (int i = 0; i < count(on); ++i) {
    const double used = off[i].value.value - on[i].value.value;
    if (used > 0) limit = std::min(limit, off[i].value.value / used);
  }
  return limit;
}

}  // namespace

std::vector<double> headroom_factors(const Model& model, const Values& values) {
  constexpr double short_of_jump = 0.999;  // At the jump itself a mode's decay falls steeply to 0.
  double last = pump_scan_options.deepest * physical_limit(model, values);
  if (has_port_pump(model)) {
    const std::shared_ptr<const PumpCourse> course = follow_pump(model, values);
    last =
        std::min({last, course->followed, short_of_jump * course->next_jump().value_or(infinity)});
  }
  last = std::max(last, 1.0);
  const int steps = static_cast<int>(
      std::ceil(pump_scan_options.most_steps * std::min(2 * std::sqrt(last - 1), 1.0)));
  std::vector<double> factors;
  for (int step = 1; step <= steps; ++step)
    factors.push_back(1 + (last - 1) * step * step / (steps * steps));
  return factors;
}

StabilityJudge::StabilityJudge(const Model& model, Values values)
    : model_(model), values_(std::move(values)) {
  const FloquetProblem problem = problem_at(1);
  scales_ = problem.circuit.scales;
  try {
    spectrum_ = converge_spectrum(problem, unmodulated_spectrum(problem), false);
    verdict_ = sure_verdict(spectrum_, problem);
  } catch (const Error& error) {
    verdict_.reason = error.what();
  }
}

FloquetProblem StabilityJudge::problem_at(double factor) const {
  Values values = values_;
  values.pump *= factor;
  return make_floquet_problem(model_, values, scales_);
}

PumpLevel StabilityJudge::level_of(const FloquetSpectrum& spectrum, double factor) const {
  return {factor, spectrum.exponents, problem_at(factor).unmodulated()};
}

PumpScan StabilityJudge::scan_at(int order, double most_work) const {
  return {[this](double factor) { return problem_at(factor); },
          [](const FloquetProblem& problem) { return unmodulated_spectrum(problem).exponents; },
          order, false, most_work};
}

FloquetSpectrum StabilityJudge::confirm(const PumpLevel& level, bool sign_only) const {
  FloquetSpectrum start = spectrum_;
  start.exponents = level.exponents;
  return converge_spectrum(problem_at(level.factor), std::move(start), sign_only);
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
  if (raised.stability.verdict != Verdict::stable || problem.growth_bound == 0) return raised;

  PumpScan scan = scan_at(top.order, work_limit(problem) + spare_levels * problem.resonance_work());
  PumpLevel high = level_of(top, highest);
  const bool alike = top.exponents.size() == spectrum_.exponents.size();
  PumpLevel low = alike ? level_of(spectrum_, 1) : scan.at(1, high);
  if (alike && top.order != spectrum_.order) low = scan.at(1, low);
  const auto found = [](const PumpLevel& level) {
    return std::ranges::count_if(level.exponents, &Exponent::found);
  };
  scan.between(low, high, 0, [&](const PumpLevel& level) {
    if (level.growth() <= 0 && found(level) >= std::min(found(low), found(high))) return false;
    const Stability there = sure_verdict(confirm(level, false), problem_at(level.factor));
    if (there.verdict != Verdict::stable) raised = {level.factor, there};
    return there.verdict != Verdict::stable;
  });
  if (scan.exhausted())
    raised.stability = {.reason = "too many modes pass each other as the pump rises"};
  return raised;
}

std::vector<Pole> StabilityJudge::poles_up_to(double frequency) const {
  if (!scales_) return {};
  FloquetProblem problem = problem_at(1);
  problem.least_band =
      std::max(problem.least_band, problem.circuit.s_at(frequency).imag() + problem.fastest_pump);
  if (problem.circuit.delays.empty() || !problem.widened()) return verdict_.poles;
  std::vector<Pole> poles =
      verdict_of(converge_spectrum(problem, unmodulated_spectrum(problem), true), problem).poles;
  return poles.size() > verdict_.poles.size() ? poles : verdict_.poles;
}

std::optional<double> StabilityJudge::onset(const PumpLevel& stable,
                                            const FloquetSpectrum& spectrum, double factor) const {
  PumpScan scan = scan_at(spectrum.order, most_headroom_work);
  PumpLevel low = scan.at(stable.factor, stable);
  PumpLevel high = level_of(spectrum, factor);
  while (true) {
    const std::optional<double> start = scan.threshold(low, high);
    if (!start || low.factor < 1 || *start < 1.001 * low.factor) return start;
    // That is one place where growth starts. A window may lie before it.
    PumpLevel before = scan.at(0.999 * *start, low);
    const std::optional<PumpLevel> earlier =
        before.growth() > 0 ? before : growth_between(scan, low, before);
    if (!earlier || scan.exhausted()) return start;
    high = *earlier;
  }
}

Stability StabilityJudge::with_headroom() const {
  Stability stability = verdict_;
  if (stability.verdict == Verdict::unknown || spectrum_.order == 0 ||
      problem_at(1).growth_bound == 0) {
    return stability;
  }
  PumpLevel low = level_of(spectrum_, 1);
  if (stability.verdict == Verdict::unstable) {
    low.factor = 1e-6;
    stability.headroom = onset(low, spectrum_, 1);
    if (stability.headroom) stability.headroom_searched = 1;
    return stability;
  }
  const int order =
      model_.tones.size() > 1
          ? std::min(spectrum_.order_before, pump_scan_options.most_order_of_several_tones)
          : spectrum_.order_before;
  stability.headroom_searched = 1;
  PumpScan scan = scan_at(order, most_headroom_work);
  low = scan.at(1, low);
  const auto ends_here = [&](const PumpLevel& level) {
    if (level.growth() <= 0) return false;
    const FloquetSpectrum spectrum = confirm(level, true);
    if (spectrum.grows()) stability.headroom = onset(low, spectrum, level.factor);
    if (stability.headroom) stability.headroom_searched = level.factor;
    return verdict_of(spectrum, problem_at(level.factor)).verdict != Verdict::stable;
  };
  try {
    for (const double factor : headroom_factors(model_, values_)) {
      PumpLevel high = scan.at(factor, low);
      if (scan.exhausted() || ends_here(high) || !scan.between(low, high, 0, ends_here)) break;
      stability.headroom_searched = high.factor;
      low = std::move(high);
    }
  } catch (const NumericalError&) {
    return stability;  // A pump through a port has no steady state there.
  }
  const std::optional<double> jump =
      has_port_pump(model_) ? follow_pump(model_, values_)->next_jump() : std::nullopt;
  if (jump && !stability.headroom && stability.headroom_searched > 0.99 * *jump)
    stability.headroom = stability.headroom_searched = jump;
  return stability;
}

}  // namespace loopsynth
