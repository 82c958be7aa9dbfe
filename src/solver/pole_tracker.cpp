#include "solver/pole_tracker.hpp"

namespace loopsynth {
namespace {

bool oscillates(Complex pole) {
  return std::abs(pole.imag()) > -pole.real();
}

}  // namespace

void PoleTracker::update_starts(const FloquetProblem& problem) {
  constexpr double line_reach = 2.5;
  std::vector<double> unmodulated;
  for (const Term& term : problem.circuit.terms) unmodulated.push_back(term.coefficient.value);
  for (const Dual& delay : problem.circuit.delays) unmodulated.push_back(delay.value);
  if (!problem.circuit.delays.empty()) {
    unmodulated.push_back(std::round(2 * problem.fastest_pump));
    unmodulated.push_back(careful_ ? std::round(20 * problem.harmonic_ratio) : 0);
  }
  if (unmodulated == unmodulated_) return;
  starts_ =
      starting_exponents(careful_ ? problem.resonances_at_risk() : problem.resonances(line_reach));
  unmodulated_ = std::move(unmodulated);
  if (unit_ > 0) return;
  unit_ = 0.1;
  for (const Exponent& start : starts_) {
    if (oscillates(start.origin)) unit_ = std::min(unit_, std::max(-start.origin.real(), 1e-4));
  }
}

/// Whether the last call's exponents are good starts for these values.
bool PoleTracker::is_small_step(const Values& values) {
  const std::vector<double> before = std::exchange(numbers_, values.numbers());
  const auto close = [](auto a, auto b) { return std::abs(a - b) <= 0.02 * std::abs(a); };
  return std::ranges::equal(before, numbers_, close) &&
         std::ranges::equal(exponents_, starts_, [&](const Exponent& old, const Exponent& start) {
           return old.found() && old.origin_m == start.origin_m && close(old.origin, start.origin);
         });
}

std::vector<Dual> PoleTracker::relative_growth(const Values& values, int wanted) {
  FloquetProblem problem = make_floquet_problem(model_, values, scales_);
  scales_ = problem.circuit.scales;
  update_starts(problem);
  const Truncation truncation = problem.truncation(order_);
  if (solver_ && solver_->plan().truncation == truncation &&
      solver_->circuit().size == problem.circuit.size) {
    solver_->bind(std::move(problem.circuit));
  } else {
    solver_.emplace(std::move(problem.circuit), truncation, true);
    exponents_.clear();
  }
  std::vector<Dual> rates;
  if (solver_->usable()) {
    if (!is_small_step(values)) exponents_ = starts_;
    for (int i = 0; i < count(starts_); ++i) {
      exponents_[i].s += starts_[i].origin - std::exchange(exponents_[i].origin, starts_[i].origin);
      exponents_[i].mirror = starts_[i].mirror;
    }
    solver_->refine(exponents_, FloquetSolver::quick);
    std::vector<Exponent> ranked = exponents_;
    std::erase_if(ranked, [](const Exponent& e) {
      const bool lossless = std::abs(e.s.real()) < 1e-9 * std::abs(e.s);
      // Such as a bias network's slow decay, or that of a current around a loop of inductors.
      const bool mere_drift = (std::abs(e.s) < 1e-3 && e.s.real() < 0) ||
                              (!oscillates(e.origin) && e.s.real() < 0.5 * e.origin.real());
      return !e.found() || lossless || mere_drift;
    });
    std::ranges::stable_sort(ranked, {}, [](const Exponent& e) { return -e.s.real(); });
    // Each exponent has a mirror image, which would only repeat its constraint.
    const auto repeats = [](const Exponent& a, const Exponent& b) {
      return a.s.real() - b.s.real() < 1e-6 * std::abs(b.s);
    };
    ranked.erase(std::unique(ranked.begin(), ranked.end(), repeats), ranked.end());
    ranked.resize(std::min(count(ranked), wanted));
    rates = solver_->growth(ranked);
  }
  for (Dual& rate : rates) rate = rate / unit_;
  rates.resize(wanted, -1);
  return rates;
}

}  // namespace loopsynth
