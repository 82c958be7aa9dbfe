#include "stability/switched_tracker.hpp"

#include "model/parameter_step.hpp"
#include "stability/options.hpp"
#include "stability/switched_scan.hpp"

namespace loopsynth {
namespace {

/// Without slopes, and moved along an active parameter. The tones stay locked as they were.
Values with_locks_held(const Model& model, Values values, int parameter = 0, double step = 0) {
  values.locked_as_at = locking_frequencies(model, values);
  return moved_along(std::move(values), parameter, step).without_slopes();
}

}  // namespace

SwitchedTracker::SwitchedTracker(const Model& model, int order)
    : model_(model), level_(std::clamp((order - 3) / 2, 0, switched_options.most_level)) {}

bool SwitchedTracker::tells(const SwitchedMode& mode, const SwitchedModes& found) const {
  return mode.s.real() > found.neutral ||
         (mode.s.real() < -found.neutral && std::hypot(mode.s.real(), mode.omega) > slow_);
}

std::optional<SwitchedModes> SwitchedTracker::modes_of(const Values& values) {
  Values plain = with_locks_held(model_, values);
  const Monodromy map(model_, plain, level_);
  if (map.problem().growth_bound == 0 ||
      map.work() > tracker_options.peak_work * switched_options.most_work)
    return std::nullopt;
  if (unit_ == 0) {
    const double pump = map.problem().fastest_pump * map.problem().circuit.scales.omega;
    slow_ = tracker_options.slow * pump;
    unit_ = tracker_options.largest_unit * pump;
    plain.pump *= 1e-3;
    const SwitchedModes idle = Monodromy(model_, plain, level_).modes(true);
    for (const SwitchedMode& mode : idle.modes) {
      if (tells(mode, idle))
        unit_ = std::min(unit_, std::max(-mode.s.real(), tracker_options.least_unit * pump));
    }
  }
  return map.modes(true);
}

std::vector<Dual> SwitchedTracker::relative_growth(const Values& values, int wanted) {
  SwitchedModes found = modes_of(values).value_or(SwitchedModes());
  std::erase_if(found.modes, [&](const SwitchedMode& mode) { return !tells(mode, found); });
  // Each exponent has a mirror image, which would only repeat its constraint.
  const auto repeats = [&](const SwitchedMode& a, const SwitchedMode& b) {
    return a.s.real() - b.s.real() < 1e-4 * unit_;
  };
  found.modes.erase(std::unique(found.modes.begin(), found.modes.end(), repeats),
                    found.modes.end());
  found.modes.resize(std::min(count(found.modes), wanted));
  std::vector<Dual> rates;
  rates.reserve(wanted);
  for (const SwitchedMode& mode : found.modes) rates.emplace_back(mode.s.real() / unit_);
  for (int parameter = 0; parameter < values.active && !rates.empty(); ++parameter) {
    const double step = parameter_step(values, parameter, switched_options.nudge).size;
    const Values near = with_locks_held(model_, values, parameter, step);
    const std::vector<Complex> moves = found.moves_to(Monodromy(model_, near, level_).modes(false));
    for (int i = 0; i < count(rates); ++i)
      rates[i].slopes.push_back(moves[i].real() / step / unit_);
  }
  rates.resize(wanted, -1);
  return rates;
}

std::optional<double> SwitchedTracker::worst_pump(const Values& values, const Range& factors,
                                                  double floor) {
  if (!modes_of(values)) return std::nullopt;
  SwitchedScan scan(model_, scaled_pumps(with_locks_held(model_, values)), level_,
                    tracker_options.peak_work * switched_options.most_work);
  std::vector<SwitchedLevel> levels;
  for (const double factor : first_steps(factors)) levels.push_back(scan.at(factor));
  if (scan.exhausted()) return std::nullopt;
  std::optional<double> worst;
  double peak = std::max(levels.front().found.growth(), levels.back().found.growth());
  double ceiling = std::max(peak + tracker_options.peak_precision * unit_, floor * unit_);
  const auto visit = [&](const SwitchedLevel& level) {
    if (level.found.growth() > peak) {
      std::tie(worst, peak) = std::pair(level.factor, level.found.growth());
      ceiling = std::max(ceiling, peak + tracker_options.peak_precision * unit_);
    }
    return false;
  };
  std::ranges::for_each(levels, visit);
  for (int i = 1; i < count(levels); ++i) scan.between(levels[i - 1], levels[i], ceiling, visit);
  return worst;
}

}  // namespace loopsynth
