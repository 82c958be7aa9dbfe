#include "search/pool.hpp"

namespace loopsynth {
namespace {

bool is_doubtful(const Candidate& point) {
  return feasible(point) && !point.verified;
}

void sort_by(const Aim& aim, std::vector<Candidate>& points) {
  std::ranges::stable_sort(
      points, [&](const Candidate& a, const Candidate& b) { return better(a, b, aim); });
}

}  // namespace

void Pool::add(Candidate candidate) {
  if (candidate.level > 0 && !candidate.first_numbers.empty())
    followed_.push_back({candidate.first_numbers, {}, candidate.first_objectives, 0});
  points_.push_back(std::move(candidate));
}

void Pool::add_result(const LocalJob& job, const std::optional<Candidate>& found,
                      bool independent) {
  if (found && independent) arrivals_.push_back(*found);
  // A stop must not lose the point that was to be verified.
  const Candidate& point = found ? *found : job.start;
  if (!std::isfinite(point.violation) || (!found && !job.deepen)) return;
  visit(point);
  add(point);
}

bool Pool::visited(const Candidate& start) const {
  return std::ranges::any_of(visited_, [&](const std::vector<double>& other) {
    return space_.distance(start.numbers, other) < round_options.known_start;
  });
}

const Candidate* Pool::leader(const Aim& aim) const {
  const Candidate* best = nullptr;
  for (const Candidate& point : points_) {
    if (!is_doubtful(point) && (best == nullptr || better(point, *best, aim))) best = &point;
  }
  return best;
}

const Candidate* Pool::promise(const Aim& aim) const {
  const auto best = std::ranges::min_element(
      points_, [&](const Candidate& a, const Candidate& b) { return better(a, b, aim); });
  return best == points_.end() ? nullptr : &*best;
}

int Pool::arrivals_at(const Candidate& best, const Aim& aim) const {
  const auto alike = [&](const std::vector<double>& own, const std::vector<double>& other) {
    return !own.empty() && !other.empty() &&
           std::abs(aim.scalar(own) - aim.scalar(other)) <=
               ranking_options.same_value * aim.size_of(aim.scalar(other));
  };
  return static_cast<int>(std::ranges::count_if(arrivals_, [&](const Candidate& arrival) {
    return feasible(best) && feasible(arrival) &&
           (alike(arrival.objectives, best.objectives) ||
            alike(arrival.first_objectives, best.first_objectives));
  }));
}

double Pool::rival(const Aim& aim) const {
  const Candidate* best = leader(aim);
  return best != nullptr && feasible(*best) ? aim.scalar(best->objectives) : infinity;
}

std::vector<Candidate> Pool::leaders(const Aim& aim, int most, double apart) const {
  const double best = rival(aim);
  std::vector<Candidate> ranked;
  std::ranges::copy_if(points_, std::back_inserter(ranked), [&](const Candidate& point) {
    return !is_doubtful(point) || best == infinity || aim.scalar(point.objectives) > best;
  });
  sort_by(aim, ranked);
  return diverse(space_, ranked, most, apart);
}

std::vector<Candidate> Pool::take_doubtful(const Aim& aim, int most, double outside) {
  const double best = std::min(rival(aim), outside);
  const auto others =
      std::stable_partition(points_.begin(), points_.end(), [&](const Candidate& point) {
        return !is_doubtful(point) || !comes_near(point, aim, best, ranking_options.promising);
      });
  std::vector<Candidate> doubtful(others, points_.end());
  points_.erase(others, points_.end());
  sort_by(aim, doubtful);
  std::vector<Candidate> taken;
  for (Candidate& point : doubtful) {
    if (repeats(point, handed_out_, space_, aim) || repeats(point, followed_, space_, aim))
      continue;
    if (count(taken) < most) handed_out_.push_back(point);
    (count(taken) < most ? taken : points_).push_back(std::move(point));
  }
  return taken;
}

}  // namespace loopsynth
