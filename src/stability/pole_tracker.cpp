#include "stability/pole_tracker.hpp"

#include <numeric>

#include "stability/data_doubt.hpp"
#include "stability/onset.hpp"
#include "stability/spectrum.hpp"

namespace loopsynth {
namespace {

bool oscillates(Complex pole) {
  return std::abs(pole.imag()) > -pole.real();
}

}  // namespace

bool PoleTracker::is_telling(const Exponent& e) const {
  const double share = e.s.real() / std::abs(e.s);
  const bool idle = share < tracker_options.lossless &&
                    share > -(sharp_ ? tracker_options.idle_decay : tracker_options.lossless);
  // Such as a bias network's slow decay, or that of a current around a loop of inductors.
  const bool mere_drift = (std::abs(e.s) < slow_ && e.s.real() < 0) ||
                          (!oscillates(e.origin) && e.s.real() < 0.5 * e.origin.real());
  return e.found() && !idle && !mere_drift;
}

double PoleTracker::top_growth(const PumpLevel& level) const {
  double top = -infinity;
  for (const Exponent& e : level.exponents) top = is_telling(e) ? std::max(top, e.s.real()) : top;
  return top;
}

FloquetProblem PoleTracker::problem_for(const Values& values) {
  FloquetProblem problem =
      make_floquet_problem(model_, values, scales_, (has_port_pump(model_) ? 4 : 2) * order_);
  scales_ = problem.circuit.scales;
  return problem;
}

const std::vector<Exponent>& PoleTracker::starts_for(const FloquetProblem& problem) {
  std::vector<double> unmodulated = problem.unmodulated();
  if (!problem.circuit.delays.empty()) {
    unmodulated.push_back(std::round(4 * problem.fastest_pump));
    unmodulated.push_back(careful_ ? std::round(20 * problem.harmonic_ratio) : 0);
  }
  if (unmodulated == unmodulated_) return starts_;
  starts_ = starting_exponents(careful_ ? problem.resonances_at_risk()
                                        : problem.resonances(tracker_options.line_reach));
  unmodulated_ = std::move(unmodulated);
  if (unit_ > 0) return starts_;
  slow_ = tracker_options.slow * problem.fastest_pump;
  unit_ = problem.fastest_pump > 0 ? tracker_options.largest_unit * problem.fastest_pump : 0.1;
  for (const Exponent& start : starts_) {
    if (oscillates(start.origin)) {
      const double decay = -start.origin.real() / std::abs(start.origin);
      sharp_ = sharp_ || (decay > tracker_options.lossless && decay < tracker_options.sharp);
      unit_ = std::min(unit_, std::max(-start.origin.real(),
                                       tracker_options.least_unit * std::abs(start.origin)));
    }
  }
  return starts_;
}

/// Moves the last call's exponents, if they are good starts, to those of these values.
void PoleTracker::follow(const Values& values) {
  FloquetProblem problem = problem_for(values);
  const std::vector<Exponent>& starts = starts_for(problem);
  const Truncation truncation = problem.truncation(order_);
  const std::vector<double> before = std::exchange(numbers_, values.numbers());
  numbers_.push_back(values.pump);
  const auto close = [](double a, double b) {
    return std::abs(a - b) <= tracker_options.warm_change * std::abs(a);
  };
  if (!std::ranges::equal(before, numbers_, close)) exponents_.clear();
  if (solver_ && solver_->plan().truncation == truncation &&
      solver_->circuit().cells == problem.circuit.cells) {
    solver_->bind(std::move(problem.circuit));
  } else {
    solver_.emplace(std::move(problem.circuit), truncation, true);
    exponents_.clear();
  }
  move_origins(exponents_, starts);
  if (solver_->usable()) solver_->refine(exponents_, FloquetSolver::quick);
}

/// What a verdict will add to each growth rate for the doubt about measured parts. Where `unknown`
/// is good enough, it is what a verdict must take off before it can say `unstable`.
std::vector<double> PoleTracker::allowances(const std::vector<Exponent>& exponents) {
  std::vector<double> shifts(exponents.size());
  if (solver_->circuit().blocks.empty() || exponents.empty()) return shifts;
  std::ranges::transform(doubts_of(*solver_, exponents), shifts.begin(), [&](const Doubt& doubt) {
    return model_.search.allow_unknown_stability ? -doubt.below / tracker_options.doubt_reserve
                                                 : doubt.above * tracker_options.doubt_reserve;
  });
  return shifts;
}

std::vector<Dual> PoleTracker::relative_growth(const Values& values, int wanted) {
  if (switched_) return switched_->relative_growth(values, wanted);
  follow(values);
  std::vector<Exponent> ranked;
  std::ranges::copy_if(exponents_, std::back_inserter(ranked),
                       [&](const Exponent& e) { return is_telling(e); });
  const std::vector<double> shifts = allowances(ranked);
  std::vector<int> places(ranked.size());
  std::iota(places.begin(), places.end(), 0);
  std::ranges::stable_sort(places, {}, [&](int i) { return -ranked[i].s.real() - shifts[i]; });
  // Each exponent has a mirror image, which would only repeat its constraint.
  const auto repeats = [&](int a, int b) {
    return std::abs(ranked[a].s.real() - ranked[b].s.real()) < 1e-6 * std::abs(ranked[b].s);
  };
  places.erase(std::unique(places.begin(), places.end(), repeats), places.end());
  places.resize(std::min(count(places), wanted));
  std::vector<Exponent> first(places.size());
  std::ranges::transform(places, first.begin(), [&](int i) { return ranked[i]; });
  std::vector<Dual> rates = solver_->growth(first);
  for (int i = 0; i < count(rates); ++i) rates[i] = (rates[i] + shifts[places[i]]) / unit_;
  rates.resize(wanted, -1);
  return rates;
}

std::vector<Pole> PoleTracker::poles() const {
  std::vector<Pole> poles;
  for (const Exponent& e : exponents_) {
    const Complex s = e.s * scales_->omega;
    if (e.found()) poles.push_back({s.real(), std::abs(s.imag()) / two_pi});
  }
  return poles;
}

PumpScan PoleTracker::scan_of(const Values& values) {
  const ValuesAt course = scaled_pumps(values.without_slopes());
  follow(course(1));
  return {[this, course](double factor) { return problem_for(course(factor)); },
          [this](const FloquetProblem& problem) { return starts_for(problem); }, order_, true,
          tracker_options.peak_work * spectrum_options.most_work};
}

std::vector<PumpLevel> PoleTracker::first_levels(PumpScan& scan, const Range& factors) const {
  std::vector<PumpLevel> levels{{1, exponents_, FloquetProblem{solver_->circuit()}.unmodulated()}};
  std::vector<double> steps = first_steps(factors);
  std::ranges::reverse(steps);
  for (const double step : steps) {
    if (step > 1) levels.push_back(scan.at(step, levels.back()));
    if (step < 1) levels.insert(levels.begin(), scan.at(step, levels.front()));
  }
  return levels;
}

std::optional<double> PoleTracker::worst_pump(const Values& values, const Range& factors,
                                              double floor) {
  if (switched_) return switched_->worst_pump(values, factors, floor);
  const double precision = tracker_options.peak_precision;
  PumpScan scan = scan_of(values);
  std::vector<PumpLevel> levels = first_levels(scan, factors);
  std::optional<double> worst;
  double peak = std::max(top_growth(levels.front()), top_growth(levels.back()));
  double ceiling = std::max(peak + precision * unit_, floor * unit_);
  const auto visit = [&](const PumpLevel& level) {
    if (const double growth = top_growth(level); growth > peak) {
      std::tie(worst, peak) = std::pair(level.factor, growth);
      ceiling = std::max(ceiling, peak + precision * unit_);
    }
    return false;
  };
  std::ranges::for_each(levels, visit);
  for (int i = 1; i < count(levels); ++i) scan.between(levels[i - 1], levels[i], ceiling, visit);
  return worst;
}

// The growth rate σ stays the same along the onset, so d ln f/dθ = −(∂σ/∂θ)/(∂σ/∂ ln f). Both are
// taken a little inside, where the mode that matters is the one that grows.
std::optional<Dual> PoleTracker::log_onset(const Values& values, const Range& factors) {
  const Values plain = values.without_slopes();
  const auto growth_at = [&](Values at, double factor) {
    at.pump *= factor;
    return relative_growth(at, 1)[0];
  };
  const auto point_at = [&](double factor) {
    return GrowthAt{factor, growth_at(plain, factor).value};
  };
  const GrowthAt growing = point_at(worst_pump(values, factors, 0).value_or(factors.max));
  if (growing.growth <= 0) return std::nullopt;
  const GrowthAt low = point_at(std::max(factors.min, pump_scan_options.ramp.front()));
  if (low.growth > 0) return std::nullopt;
  const std::optional<double> onset =
      find_onset(low, growing, 0, [&](double factor, bool) { return point_at(factor).growth; });
  if (onset.value_or(0) == 0) return std::nullopt;
  const double step = std::log(growing.factor / *onset) / 50;
  const Dual growth = growth_at(values, *onset * std::exp(10 * step));
  const double rise = (point_at(*onset * std::exp(11 * step)).growth - growth.value) / step;
  if (!(rise > 0)) return std::nullopt;
  return std::log(*onset) - (growth - growth.value) / rise;
}

std::vector<double> PoleTracker::ramp_factors(const Values& values, double vswr) {
  std::vector<double> factors;
  for (const RampStop& stop : ramp_stops(ramp_request(model_, values)))
    factors.push_back(stop.factor);
  if (switched_) return factors;
  PumpScan scan = scan_of(values);
  std::vector<PumpLevel> levels = first_levels(scan, {0, 1});
  scan.allow_for_loads(vswr);
  for (int i = 1; i < count(levels); ++i) {
    scan.between(levels[i - 1], levels[i], 0, [&](const PumpLevel& level) {
      factors.push_back(level.factor);
      return level.growth() > 0;
    });
  }
  std::ranges::sort(factors);
  return factors;
}

}  // namespace loopsynth
