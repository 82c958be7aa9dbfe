#include "solver/stability.hpp"

namespace loopsynth {

/// The largest growth rate as a function of the pump factor, at a fixed order.
class StabilityJudge::GrowthCurve {
 public:
  GrowthCurve(const StabilityJudge& judge, FloquetSpectrum near, int order)
      : judge_(judge),
        spectrum_(std::move(near)),
        solver_(judge.problem_at(1).circuit, judge.problem_at(1).truncation(order)) {
    solver_.limit_work(most_work);
  }

  /// Once true, the curve's values mean nothing.
  [[nodiscard]] bool exhausted() const { return solver_.work() >= most_work; }

  [[nodiscard]] const FloquetSpectrum& spectrum() const { return spectrum_; }

  double operator()(double factor) {
    const FloquetProblem problem = judge_.problem_at(factor);
    spectrum_ = judge_.start_for(problem, spectrum_, factor);
    solver_.bind(problem.circuit);
    solver_.refine(spectrum_.exponents, FloquetSolver::thorough);
    double top = -1;
    for (const Exponent& e : spectrum_.exponents) {
      if (e.found()) top = std::max(top, e.s.real() - neutral_growth(e));
    }
    return top;
  }

  /// Regula falsi, with the Illinois rule, between a stable and an unstable factor.
  std::optional<double> threshold(double low, double high) {
    constexpr double lossless = -1e-9;
    double at_high = (*this)(high);
    double at_low = std::min((*this)(low), 0.0);
    int side = 0;
    for (int iteration = 0; iteration < 40 && at_high > 0 && high - low > 1e-5 * high;
         ++iteration) {
      if (high < 1e-3) return 0;  // A lossless mode, which any pump makes grow.
      const double share = at_low < lossless ? at_low / (at_low - at_high) : low < 1e-5 ? 0.1 : 0.5;
      const double middle = std::lerp(low, high, std::clamp(share, 1e-3, 1 - 1e-3));
      const double value = (*this)(middle);
      if (exhausted()) return high - low < 0.01 * high ? std::optional(middle) : std::nullopt;
      if (at_low < lossless && std::abs(value) * (high - low) < 3e-6 * middle * (at_high - at_low))
        return middle;
      const int now = value > 0 ? 1 : -1;
      (now > 0 ? high : low) = middle;
      (now > 0 ? at_high : at_low) = value;
      if (now == side) (now > 0 ? at_low : at_high) /= 2;
      side = now;
    }
    return (low + high) / 2;
  }

 private:
  static constexpr double most_work = most_floquet_work / 4;

  const StabilityJudge& judge_;
  FloquetSpectrum spectrum_;
  FloquetSolver solver_;
};

bool has_sampled_data(const Model& model) {
  return std::ranges::any_of(model.elements,
                             [](const Element& element) { return element.data != nullptr; });
}

StabilityJudge::StabilityJudge(const Model& model, Values values)
    : model_(model), values_(std::move(values)), scales_(scales_of(make_netlist(model, values_))) {
  if (has_sampled_data(model)) {
    verdict_.reason =
        "a touchstone element gives no response away from the frequency axis, where the modes lie";
    return;
  }
  const FloquetProblem problem = problem_at(1);
  try {
    spectrum_ = converge_spectrum(problem, unmodulated_spectrum(problem), false);
    verdict_ = verdict_of(spectrum_, problem);
  } catch (const Error& error) {
    verdict_.reason = error.what();
  }
}

FloquetProblem StabilityJudge::problem_at(double factor) const {
  Values values = values_;
  values.pump *= factor;
  return make_floquet_problem(model_, std::move(values), scales_);
}

FloquetSpectrum StabilityJudge::start_for(const FloquetProblem& problem, FloquetSpectrum near,
                                          double factor) const {
  // What is heavily damped stays so under a pump that differs by a few per cent.
  for (Exponent& exponent : near.exponents)
    exponent.frozen = exponent.frozen && std::abs(factor - 1) < 0.1;
  // A varactor's mean capacitance moves with the pump, as can a product of locked tones.
  const bool poles_move =
      (!problem.symmetric && model_.tones.size() > 1) ||
      std::ranges::any_of(model_.tones, [](const Tone& tone) { return tone.voltage.has_value(); });
  return poles_move ? unmodulated_spectrum(problem) : near;
}

Stability StabilityJudge::verdict_at(double factor) const {
  if (verdict_.verdict == Verdict::unknown) return verdict_;
  const FloquetProblem problem = problem_at(factor);
  FloquetSpectrum start = start_for(problem, spectrum_, factor);
  if (!problem.circuit.delays.empty()) {
    // A deeper pump can put more of the lines' modes at risk.
    FloquetSpectrum fresh = unmodulated_spectrum(problem);
    if (fresh.exponents.size() != start.exponents.size()) start = std::move(fresh);
  }
  return verdict_of(converge_spectrum(problem, std::move(start), false), problem);
}

double StabilityJudge::physical_limit() const {
  Values unpumped = values_;
  unpumped.pump = 0;
  const std::vector<Margin> off = make_netlist(model_, unpumped).margins;
  const std::vector<Margin> on = make_netlist(model_, values_).margins;
  double limit = infinity;
  for (int i = 0; i < count(on); ++i) {
    const double used = off[i].value.value - on[i].value.value;
    if (used > 0) limit = std::min(limit, off[i].value.value / used);
  }
  return limit;
}

Stability StabilityJudge::with_headroom() const {
  Stability stability = verdict_;
  if (stability.verdict == Verdict::unknown || spectrum_.order == 0 ||
      problem_at(1).growth_bound == 0) {
    return stability;
  }
  const int order =
      model_.tones.size() > 1 ? std::min(spectrum_.order_before, 8) : spectrum_.order_before;
  if (stability.verdict == Verdict::unstable) {
    stability.headroom = GrowthCurve(*this, spectrum_, spectrum_.order).threshold(1e-6, 1);
    if (stability.headroom) stability.headroom_searched = 1;
    return stability;
  }
  // Harmonics stop converging as a value nears zero, so the search ends short of that.
  const double last = std::max(1.0, 0.96 * physical_limit());
  const int steps = static_cast<int>(std::min(std::ceil(20 * std::sqrt(last - 1)), 10.0));
  stability.headroom_searched = 1;
  GrowthCurve rough(*this, spectrum_, order);
  double low = 1;
  for (int step = 1; step <= steps; ++step) {
    const double high = 1 + (last - 1) * step * step / (steps * steps);
    const double growth = rough(high);
    if (rough.exhausted()) break;
    if (growth > 0) {
      const FloquetSpectrum spectrum = converge_spectrum(problem_at(high), rough.spectrum(), true);
      if (spectrum.grows()) {
        stability.headroom = GrowthCurve(*this, spectrum, spectrum.order).threshold(low, high);
        if (stability.headroom) stability.headroom_searched = high;
      }
      if (verdict_of(spectrum, problem_at(high)).verdict != Verdict::stable) break;
    }
    stability.headroom_searched = low = high;
  }
  return stability;
}

}  // namespace loopsynth
