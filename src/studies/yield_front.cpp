// Global searches at three yields find the basins. Each is then taken to every yield.
#include "studies/yield_front.hpp"

#include "search/explorer.hpp"

namespace loopsynth {
namespace {

/// Even in the logarithm of the odds, in which an objective gives way about evenly.
std::vector<double> shares_for(const Model& model, int points) {
  const double own = model.search.yield;
  const Range range{own > 0 ? std::min(own, 0.5) : 0.5, std::max(own, 0.99)};
  const auto odds = [](double share) { return std::log(share / (1 - share)); };
  std::vector<double> shares = linspace(odds(range.min), odds(range.max), points);
  for (double& share : shares) share = std::round(1e3 / (1 + std::exp(-share))) / 1e3;
  if (own > 0) {
    *std::ranges::min_element(shares, {}, [&](double share) { return std::abs(share - own); }) =
        own;
  }
  shares.erase(std::unique(shares.begin(), shares.end()), shares.end());
  return shares;
}

std::vector<Candidate> basins_for(Runner& runner, const std::vector<Aim>& aims) {
  constexpr double effort = 0.6;  // A basin that one search misses is found by another.
  const SearchSpace space(runner.model());
  std::vector<Candidate> found;
  for (const double index : linspace(0, count(aims) - 1, std::min(count(aims), 3))) {
    const Aim& aim = aims[std::lround(index)];
    Explorer explorer(runner, start_numbers(runner.model()));
    explorer.explore({aim}, effort);
    std::ranges::move(explorer.pool().leaders(aim, 1), std::back_inserter(found));
  }
  found = diverse(space, found, count(found), ranking_options.same_basin);
  if (found.empty()) found.push_back(unscored(start_numbers(runner.model()), aims.front()));
  return found;
}

}  // namespace

bool trades_yield(const Model& model) {
  return !toleranced(model).empty() && count(objectives_of(model)) < 2 &&
         !searched_objectives(model).empty();
}

std::vector<Finalist> trace_yield_front(Runner& runner, int points) {
  const Model& model = runner.model();
  require_tolerances(model, model.where, "a front against yield");
  std::vector<Aim> aims;
  for (const double share : shares_for(model, points))
    aims.emplace_back(weighted_aim(model)).yield = share;
  const std::vector<Candidate> basins = basins_for(runner, aims);
  std::vector<LocalJob> jobs;
  for (const Aim& aim : aims) {
    for (const Candidate& basin : basins) jobs.push_back({aim, basin, {}});
  }
  const auto scouted = runner.run<Candidate>("scout", "following the front", jobs);
  std::vector<LocalJob> chosen;
  for (int i = 0; i < count(jobs); ++i) {
    const Candidate found = scouted[i].value_or(unscored(jobs[i].start.numbers, jobs[i].aim));
    if (i % count(basins) == 0) chosen.push_back({jobs[i].aim, found, {}});
    if (better(found, chosen.back().start, jobs[i].aim)) chosen.back().start = found;
  }
  auto answers = runner.run<Finalist>("certify", "certifying", chosen);
  if (!answers[0])
    answers[0] = runner.run<Finalist>("certify", "certifying", std::vector{chosen[0]}, true)[0];
  std::vector<Finalist> front;
  for (const std::optional<Finalist>& answer : answers) {
    if (answer && answer->candidate.violation == 0) front.push_back(*answer);
  }
  if (front.empty()) front.push_back(answers[0].value_or(uncertified(chosen[0].start)));
  for (Finalist& point : front) point.summary.stopped = "followed";
  return front;
}

}  // namespace loopsynth
