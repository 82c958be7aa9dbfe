#include "stability/switched_scan.hpp"

#include "stability/onset.hpp"
#include "stability/options.hpp"

namespace loopsynth {
namespace {

/// The share of a step after which something could happen that neither of its ends shows.
std::optional<double> hidden_event(const SwitchedLevel& level, double step, double ceiling) {
  const SwitchedModes& found = level.found;
  const auto room = [&](int i) {
    return std::max(ceiling - found.modes[i].s.real(), 0.0) + found.neutral;
  };
  for (int i = 0; i < count(found.modes); ++i) {
    // Between rates that are lost in rounding and the ceiling lie many nepers per period.
    if (room(i) > switched_options.spent_nepers * found.clock / two_pi) continue;
    for (int j = 0; j < i; ++j) {
      const double change = step * (level.slopes[i] - level.slopes[j]).imag();
      if (std::abs(change) <= 0.5 * (room(i) + room(j))) continue;
      const double halfway =
          found.apart(found.modes[i].s + Complex(0, change / 2), found.modes[j].s).imag();
      if (std::abs(halfway) < std::abs(change)) return 0.5 - halfway / change;
    }
  }
  return std::nullopt;
}

/// Whether a growth rate heads for the ceiling.
bool heads_over(const SwitchedLevel& level, double step, double ceiling) {
  for (int i = 0; i < count(level.slopes); ++i) {
    const double rate = level.found.modes[i].s.real();
    if (rate < ceiling - level.found.neutral && rate + step * level.slopes[i].real() > ceiling)
      return true;
  }
  return false;
}

}  // namespace

SwitchedModes SwitchedScan::modes_at(double factor) {
  const Monodromy map(model_, course_(factor), level_);
  work_left_ -= std::max(map.work(), switched_options.least_scan_work);
  return exhausted() ? SwitchedModes() : map.modes(false);
}

SwitchedLevel SwitchedScan::at(double factor) {
  const double nudge = switched_options.nudge * std::max(factor, 0.1);
  SwitchedLevel level{factor, modes_at(factor)};
  level.slopes = level.found.moves_to(modes_at(factor - nudge));
  for (Complex& slope : level.slopes) slope /= -nudge;
  return level;
}

bool SwitchedScan::between(const SwitchedLevel& low, const SwitchedLevel& high,
                           const double& ceiling, const Visit& visit) {
  const double step = high.factor - low.factor;
  if (exhausted()) return false;
  if (step < 10 * switched_options.nudge * high.factor) return true;
  std::optional<double> share = hidden_event(low, step, ceiling);
  if (const std::optional<double> back = hidden_event(high, -step, ceiling); back && !share)
    share = 1 - *back;
  if (!share &&
      !(heads_over(low, step * vswr_, ceiling) && heads_over(high, -step * vswr_, ceiling)))
    return true;
  const SwitchedLevel middle = at(low.factor + step * std::clamp(share.value_or(0.5), 0.1, 0.9));
  return !exhausted() && between(low, middle, ceiling, visit) && !visit(middle) &&
         between(middle, high, ceiling, visit);
}

std::optional<double> SwitchedScan::threshold(double low, double high) {
  if (low == 0) return 0;  // A lossless mode, which any pump makes grow.
  const SwitchedModes first = modes_at(low);
  return find_onset({low, first.growth()}, {high, modes_at(high).growth()}, -3 * first.neutral,
                    [&](double factor, bool) -> std::optional<double> {
                      const double growth = modes_at(factor).growth();
                      return exhausted() ? std::nullopt : std::optional(growth);
                    });
}

}  // namespace loopsynth
