#include "stability/exponent.hpp"

#include "stability/aberth.hpp"
#include "stability/options.hpp"

namespace loopsynth {
namespace {

void find_mirrors(std::vector<Exponent>& exponents, const std::vector<int>& first_at) {
  const int cells = count(first_at) - 1;
  std::vector<bool> paired(exponents.size());
  for (int i = 0; i < count(exponents); ++i) {
    Exponent& own = exponents[i];
    const int m = modulo(-own.m, cells);
    for (int other = std::max(first_at[m], i + 1); other < first_at[m + 1] && !paired[i]; ++other) {
      const double apart = std::norm(exponents[other].origin - std::conj(own.origin));
      if (paired[other] || apart > 1e-16 * std::norm(own.origin)) continue;
      own.mirror = other;
      paired[i] = paired[other] = true;
    }
  }
}

}  // namespace

void restart(Exponent& exponent, int index, int round) {
  const bool from_home = round % 3 != 2;
  const Complex start = from_home ? exponent.home : exponent.origin;
  exponent.m = from_home ? exponent.home_m : exponent.origin_m;
  exponent.step =
      (1 + 2 * round) * std::min(aberth_options.start_offset * std::abs(start), exponent.room);
  exponent.s = start + std::polar(exponent.step, 0.7 + golden_angle * index + round);
  exponent.converged = exponent.centred = false;
}

double warm_step(const Exponent& exponent) {
  return std::min(aberth_options.warm_step * std::abs(exponent.s), exponent.room);
}

std::vector<Exponent> starting_exponents(const std::vector<Resonances>& resonances) {
  std::vector<Exponent> exponents;
  std::vector<int> first_at{0};
  for (int m = 0; m < count(resonances); ++m) {
    const std::vector<Complex>& poles = resonances[m].poles;
    const std::vector<double> rooms =
        count(poles) > aberth_options.crowd ? spacings(poles) : std::vector(poles.size(), infinity);
    for (int i = 0; i < count(poles); ++i) {
      Exponent& exponent = exponents.emplace_back();
      exponent.room = rooms[i];
      exponent.band = resonances[m].band;
      exponent.home_m = exponent.origin_m = m;
      exponent.home = exponent.origin = poles[i];
      restart(exponent, count(exponents), 0);
    }
    first_at.push_back(count(exponents));
  }
  find_mirrors(exponents, first_at);
  return exponents;
}

bool keeps_rank(int index, const std::vector<Exponent>& before,
                const std::vector<Exponent>& after) {
  return before.size() == after.size() && before[index].crowded() &&
         before[index].origin_m == after[index].origin_m;
}

void move_origins(std::vector<Exponent>& exponents, const std::vector<Exponent>& starts) {
  std::vector<Exponent> before = std::exchange(exponents, starts);
  for (int i = 0; i < count(exponents); ++i) {
    Exponent& exponent = exponents[i];
    const auto distance = [&](const Exponent& old) {
      return old.found() && old.origin_m == exponent.origin_m
                 ? std::norm(old.origin - exponent.origin)
                 : infinity;
    };
    const auto old = keeps_rank(i, before, starts) ? before.begin() + i
                                                   : std::ranges::min_element(before, {}, distance);
    if (old == before.end() || distance(*old) > std::norm(aberth_options.carried * exponent.origin))
      continue;
    old->s += exponent.origin - std::exchange(old->origin, exponent.origin);
    old->mirror = exponent.mirror;
    old->band = exponent.band;
    exponent = *old;
    old->converged = false;  // It is taken.
  }
}

}  // namespace loopsynth
