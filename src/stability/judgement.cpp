#include "stability/judgement.hpp"

#include <fmt/format.h>

#include "balance/pump.hpp"
#include "model/element_type.hpp"
#include "solver/parallel.hpp"
#include "stability/headroom.hpp"

namespace loopsynth {
namespace {

/// Unstable is worse than unknown, and that is worse than stable; then by growth rate.
std::pair<int, double> severity(const Stability& stability) {
  return {stability.verdict == Verdict::unstable  ? 2
          : stability.verdict == Verdict::unknown ? 1
                                                  : 0,
          stability.growth_rate.value_or(-infinity)};
}

/// One verdict from that on independent tones, and those on locked tones at each phase of the
/// drift.
Stability over_drift(const Stability& independent, const std::vector<Stability>& locked,
                     double drift) {
  constexpr double nepers_per_radian = 3;  // Growth that lasts this long is an oscillation.
  const auto [best, worst] = std::ranges::minmax(locked, {}, severity);
  const double sway = worst.growth_rate.value_or(infinity) - best.growth_rate.value_or(0);
  const bool bursts =
      worst.verdict == Verdict::unstable && *worst.growth_rate > nepers_per_radian * drift;
  // Where the phase turns faster than it moves the exponents, a truncation can follow it.
  if (independent.verdict != Verdict::unknown && sway < drift) return independent;
  if (independent.verdict == Verdict::unstable && !bursts) return independent;
  Stability result =
      worst.verdict == Verdict::unstable && !bursts ? Stability{.poles = worst.poles} : worst;
  const std::string cause =
      fmt::format("the tones are only {} from an exact relation, so their phase drifts",
                  engineering(drift / two_pi, "Hz", 3));
  result.reason =
      cause + (result.verdict != Verdict::unknown   ? "; this is its worst"
               : worst.verdict == Verdict::unstable ? ", and a mode grows for part of each turn"
                                                    : ", and " + worst.reason);
  if (result.verdict != Verdict::stable) return result;
  for (const Stability& instant : locked) {
    if (instant.headroom.value_or(infinity) < result.headroom.value_or(infinity)) {
      result.headroom = instant.headroom;
      result.headroom_frequency = instant.headroom_frequency;
    }
    if (instant.headroom_searched && !result.headroom)
      result.headroom_searched = std::min(result.headroom_searched, instant.headroom_searched);
  }
  if (result.headroom)
    result.headroom_searched = std::max(result.headroom_searched, result.headroom);
  return result;
}

}  // namespace

template <class Ask>
Stability Judgement::merged(const Ask& ask) const {
  std::vector<Stability> answers(judges_.size());
  parallel_for(count(answers), team_size(),
               [&](int i, int /*worker*/) { answers[i] = std::visit(ask, *judges_[i]); });
  return count(answers) == 1
             ? std::move(answers[0])
             : over_drift(answers[0], {answers.begin() + 1, answers.end()}, drift_.rate);
}

Judgement::Judgement(const Model& model, const Values& values)
    : model_(model),
      values_(values),
      drift_(find_drift(model, values)),
      judges_(drift_.instants.size() + 1) {
  parallel_for(count(judges_), team_size(), [&](int i, int /*worker*/) {
    const Model& circuit = i == 0 ? model : drift_.instants[i - 1];
    if (has_switches(circuit)) {
      judges_[i].emplace(std::in_place_type<SwitchedJudge>, circuit, values);
    } else {
      judges_[i].emplace(std::in_place_type<StabilityJudge>, circuit, values);
    }
  });
  stability = merged([](const auto& judge) { return judge.verdict(); });
}

RaisedVerdict Judgement::verdict_up_to(double highest) const {
  if (drift_.instants.empty())
    return std::visit([&](const auto& judge) { return judge.verdict_up_to(highest); }, *judges_[0]);
  return {highest,
          merged([&](const auto& judge) { return judge.verdict_up_to(highest).stability; })};
}

Ramp Judgement::ramp(double vswr, bool find_onset) const {
  const RampRequest request = ramp_request(model_, values_, vswr, find_onset);
  std::vector<Ramp> ramps(judges_.size());
  parallel_for(count(ramps), team_size(), [&](int i, int /*worker*/) {
    ramps[i] = std::visit([&](const auto& judge) { return judge.ramp(request); }, *judges_[i]);
    if (!request.jumps.empty()) ramps[i].first_jump = request.jumps.front();
  });
  if (count(ramps) == 1) return std::move(ramps[0]);
  std::vector<Stability> locked;
  for (const Ramp& instant : std::span(ramps).subspan(1)) locked.push_back(instant.worst.stability);
  const Stability verdict = over_drift(ramps[0].worst.stability, locked, drift_.rate);
  // The ramp that the verdict stems from stands for all.
  Ramp ramp = std::ranges::min(ramps, {}, [&](const Ramp& own) {
    return std::pair(own.verdict() != verdict.verdict, own.onset.value_or(own.worst.factor));
  });
  ramp.worst.stability = verdict;
  return ramp;
}

Stability Judgement::with_headroom() const {
  const HeadroomSteps steps =
      stability.verdict == Verdict::unknown ? HeadroomSteps() : headroom_steps(model_, values_);
  return merged([&](const auto& judge) {
    Stability own = judge.verdict();
    if (own.verdict == Verdict::unknown || !judge.can_grow()) return own;
    if (own.verdict == Verdict::stable) {
      note_headroom(steps, judge.first_onset(steps.factors), own);
    } else if (const Ramp ramp = judge.ramp(ramp_request(model_, values_, 1, true)); ramp.onset) {
      note_headroom(steps, {ramp.onset, ramp.worst.stability.frequency}, own);
    }
    return own;
  });
}

Onset Judgement::first_onset(const ValuesAt& course, std::span<const double> factors) const {
  return std::visit(
      [&](const auto& judge) { return judge.along(model_, course).first_onset(factors); },
      *judges_[0]);
}

std::vector<Pole> Judgement::poles_up_to(double frequency) const {
  return std::visit([&](const auto& judge) { return judge.poles_up_to(frequency); }, *judges_[0]);
}

}  // namespace loopsynth
