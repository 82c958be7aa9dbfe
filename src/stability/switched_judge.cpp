#include "stability/switched_judge.hpp"

namespace loopsynth {
namespace {

/// Whether no mode that could be the critical one reaches the last harmonics.
bool is_contained(const SwitchedModes& found) {
  const double top = std::min(found.growth(), 0.0);
  return std::ranges::none_of(found.modes, [&](const SwitchedMode& mode) {
    const bool matters = found.growth() > 0 ? &mode == found.modes.data()
                                            : mode.s.real() > spectrum_options.far_left * top;
    return matters && mode.edge > spectrum_options.most_edge;
  });
}

/// Whether the growth rate has moved by less than that share since the level before.
bool agrees(const SwitchedModes& now, const SwitchedModes& before, double share) {
  const double drift = std::abs(now.growth() + now.neutral - before.growth() - before.neutral);
  return is_contained(now) &&
         drift <= share * std::abs(now.growth() + now.neutral) + now.neutral + before.neutral;
}

/// Next to nothing is left of any mode after a period. Its rate then rests on the fastest
/// transients, and on the lines' modes beyond those that are kept.
bool is_spent(const SwitchedModes& found) {
  return found.growth() < -switched_options.spent_nepers * found.clock / two_pi;
}

Stability stability_of(const SwitchedModes& found, bool passive) {
  Stability stability;
  stability.verdict = !passive && found.growth() > 0 ? Verdict::unstable : Verdict::stable;
  for (const SwitchedMode& mode : found.modes) {
    const bool neutral =
        mode.s.real() >= -found.neutral && (passive || mode.s.real() <= found.neutral);
    const bool still = std::abs(mode.omega) < 1e-6 * found.clock;
    stability.poles.push_back({neutral ? 0 : mode.s.real(), still ? 0 : mode.omega / two_pi, {}});
  }
  if (!stability.poles.empty()) {
    stability.growth_rate = stability.poles.front().growth_rate;
    stability.frequency = std::abs(stability.poles.front().frequency);
    if (stability.growth_rate == 0) stability.reason = "a lossless mode neither grows nor decays";
  } else if (found.floor) {
    stability.growth_rate = std::min(*found.floor, 0.0);
    stability.reason = "every mode dies within a period of the clock, at least at this rate";
  }
  return stability;
}

}  // namespace

SwitchedJudge::SwitchedJudge(const Model& model, Values values)
    : model_(&model), course_(scaled_pumps(std::move(values))) {
  try {
    own_ = judge(1, switched_options.patience);
  } catch (const Error& error) {
    own_.stability.reason = error.what();
  }
}

SwitchedJudge SwitchedJudge::along(const Model& model, ValuesAt course) const {
  SwitchedJudge other = *this;
  other.model_ = &model;
  other.course_ = std::move(course);
  return other;
}

SwitchedJudge::Finding SwitchedJudge::judge(double factor, double patience) const {
  const Values values = course_(factor);
  Finding finding;
  std::optional<SwitchedModes> last;
  bool sign_known = false;
  bool rate_known = false;
  double work = 0;
  for (int level = 0; level <= switched_options.most_level && !rate_known; ++level) {
    const Monodromy map(*model_, values, level);
    finding.passive = map.problem().growth_bound == 0;
    work += map.work();
    const bool decided = sign_known || finding.passive;
    if (work > switched_options.most_work * (decided ? 1 : patience)) break;
    SwitchedModes now = map.modes(true);
    if (last) {
      const bool spent = is_spent(now) && is_spent(*last);
      sign_known = spent || agrees(now, *last, spectrum_options.drift_of_sign);
      rate_known = agrees(now, *last, switched_options.drift_of_rate);
      finding.level = level - 1;
      if (spent && level > 1) level = switched_options.most_level;
    }
    last = std::move(now);
  }
  Stability& stability = finding.stability;
  if (last && (sign_known || finding.passive)) {
    stability = stability_of(*last, finding.passive);
    if (!rate_known && stability.reason.empty())
      stability.reason = "the growth rate is approximate";
  } else if (finding.passive) {
    stability.verdict = Verdict::stable;
    stability.reason = "nothing supplies energy; the circuit is too large for its rate to be found";
  } else {
    stability.reason = last
                           ? "a Floquet exponent did not settle as the switched circuit was refined"
                           : "the switched circuit is too large for its exponents to be found";
  }
  return finding;
}

RaisedVerdict SwitchedJudge::verdict_up_to(double highest) const {
  if (verdict().verdict != Verdict::stable || own_.passive) return {1, verdict()};
  const Finding top = judge(highest, switched_options.patience);
  RaisedVerdict raised{highest, top.stability};
  if (raised.stability.verdict != Verdict::stable) return raised;
  SwitchedScan scan(*model_, course_, top.level, switched_options.most_work);
  scan.between(scan.at(1), scan.at(highest), 0, [&](const SwitchedLevel& level) {
    if (level.found.growth() <= 0) return false;
    const Stability there = judge(level.factor).stability;
    if (there.verdict != Verdict::stable) raised = {level.factor, there};
    return there.verdict != Verdict::stable;
  });
  if (scan.exhausted()) raised.stability = {.reason = too_many_passages};
  return raised;
}

std::optional<double> SwitchedJudge::onset(double stable, double factor,
                                           const Finding& there) const {
  return SwitchedScan(*model_, course_, there.level, switched_options.most_work)
      .threshold(stable, factor);
}

Ramp SwitchedJudge::ramp(const RampRequest& request) const {
  if (!can_grow()) return {{1, verdict()}};
  Ramp ramp{.stable_up_to = 0};
  SwitchedScan scan(*model_, course_, own_.level,
                    switched_options.patience * switched_options.most_work);
  scan.allow_for_loads(request.vswr);
  const auto fails = [&](const SwitchedLevel& level) {
    Ramp::Level& noted = ramp.levels.emplace_back(Ramp::Level{level.factor});
    for (const SwitchedMode& mode : level.found.modes)
      noted.poles.push_back({mode.s.real(), mode.s.imag() / two_pi});
    if (level.found.growth() <= 0) return false;
    const Finding there = level.factor == 1 ? own_ : judge(level.factor, switched_options.patience);
    if (there.stability.verdict == Verdict::stable) return false;
    ramp.worst = {level.factor, there.stability};
    if (ramp.verdict() == Verdict::unstable && request.find_onset)
      ramp.onset = onset(ramp.stable_up_to, level.factor, there);
    return true;
  };
  std::optional<SwitchedLevel> low;
  for (const RampStop& stop : ramp_stops({})) {
    SwitchedLevel high = scan.at(stop.factor);
    if ((low && !scan.between(*low, high, 0, fails)) || scan.exhausted() || fails(high)) break;
    ramp.stable_up_to = stop.factor;
    low = std::move(high);
  }
  if (ramp.verdict() == Verdict::stable) {
    ramp.worst = scan.exhausted() ? RaisedVerdict{ramp.stable_up_to, {.reason = too_many_passages}}
                                  : RaisedVerdict{1, verdict()};
  }
  std::ranges::sort(ramp.levels, {}, &Ramp::Level::factor);
  return ramp;
}

Onset SwitchedJudge::first_onset(std::span<const double> factors) const {
  Onset found;
  SwitchedScan scan(*model_, course_, own_.level, switched_options.most_work);
  SwitchedLevel low = scan.at(1);
  const auto ends_here = [&](const SwitchedLevel& level) {
    if (level.found.growth() <= 0) return false;
    const Finding there = judge(level.factor);
    if (there.stability.verdict == Verdict::unstable) {
      found = {onset(low.factor, level.factor, there).value_or(level.factor),
               there.stability.frequency, level.factor, true};
    }
    return there.stability.verdict != Verdict::stable;
  };
  try {
    for (const double factor : factors) {
      SwitchedLevel high = scan.at(factor);
      if (!scan.between(low, high, 0, ends_here) || ends_here(high)) break;
      found.searched = high.factor;
      low = std::move(high);
    }
  } catch (const Error&) {
    return found;  // A value is out of its range there.
  }
  return found;
}

}  // namespace loopsynth
