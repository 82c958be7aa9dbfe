#include "stability/judgement.hpp"

#include <fmt/format.h>

#include "model/element_type.hpp"
#include "solver/parallel.hpp"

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
    if (instant.headroom.value_or(infinity) < result.headroom.value_or(infinity))
      result.headroom = instant.headroom;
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
    : drift_(find_drift(model, values)), judges_(drift_.instants.size() + 1) {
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

Stability Judgement::with_headroom() const {
  return merged([](const auto& judge) { return judge.with_headroom(); });
}

std::vector<Pole> Judgement::poles_up_to(double frequency) const {
  return std::visit([&](const auto& judge) { return judge.poles_up_to(frequency); }, *judges_[0]);
}

}  // namespace loopsynth
