#include "search/candidate.hpp"

namespace loopsynth {

Candidate unscored(std::vector<double> numbers, const Aim& aim) {
  return {std::move(numbers), {}, std::vector<double>(aim.weights.size())};
}

bool comes_near(const Candidate& candidate, const Aim& aim, double rival, double share) {
  return aim.scalar(candidate.objectives) <= rival + share * aim.size_of(rival);
}

bool better(const Candidate& a, const Candidate& b, const Aim& aim) {
  if (!feasible(a) || !feasible(b)) return a.violation < b.violation;
  return aim.scalar(a.objectives) < aim.scalar(b.objectives);
}

bool better(const Finalist& a, const Finalist& b, const Aim& aim) {
  if (a.candidate.violation > 0 || b.candidate.violation > 0)
    return a.candidate.violation < b.candidate.violation;
  return better(a.candidate, b.candidate, aim);
}

bool clearly_better(const Candidate& a, const Candidate& b, const Aim& aim, double share) {
  if (!feasible(a) || !feasible(b))
    return feasible(a) || a.violation < (1 - ranking_options.violation_gain * share) * b.violation;
  return comes_near(a, aim, aim.scalar(b.objectives) - 1e-12, -share);
}

bool repeats(const Candidate& point, std::span<const Candidate> earlier, const SearchSpace& space,
             const Aim& aim) {
  return std::ranges::any_of(earlier, [&](const Candidate& other) {
    return space.distance(point.numbers, other.numbers) < ranking_options.same_find &&
           !clearly_better(point, other, aim, ranking_options.promising);
  });
}

std::vector<Candidate> diverse(const SearchSpace& space, const std::vector<Candidate>& ranked,
                               int keep, double apart) {
  std::vector<Candidate> kept;
  for (const Candidate& candidate : ranked) {
    if (count(kept) == keep || !std::isfinite(candidate.violation)) break;
    const auto near = [&](const Candidate& other) {
      return space.distance(candidate.numbers, other.numbers) < apart;
    };
    if (std::ranges::none_of(kept, near)) kept.push_back(candidate);
  }
  return kept;
}

}  // namespace loopsynth
