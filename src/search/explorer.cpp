#include "search/explorer.hpp"

#include <fmt/core.h>

namespace loopsynth {
namespace {

constexpr int most_rounds = 40;
constexpr int samples_per_task = 96;
constexpr double same_basin = 0.02;

}  // namespace

Explorer::Explorer(Runner& runner, std::vector<double> numbers)
    : runner_(runner), model_(runner.model()), space_(model_), numbers_(std::move(numbers)) {}

Explorer::Budget Explorer::budget_for(double effort) const {
  effort *= model_.search.effort;
  const int n = space_.dimension();
  const int combinations = space_.combinations();
  const auto scaled = [&](double amount) { return static_cast<int>(std::ceil(amount * effort)); };
  if (n == 0) return {combinations, combinations, 0, 0};
  return {std::max(scaled(16.0 * std::max(n, 4) * std::min(combinations, 16)), combinations),
          scaled(std::max(n, 4) + std::min(combinations, 8)), scaled(n - 1),
          std::clamp(n - 1, 2, 5)};
}

int Explorer::leader(const Aim& aim) const {
  const auto best = std::ranges::min_element(
      pool_, [&](const Candidate& a, const Candidate& b) { return better(a, b, aim); });
  return static_cast<int>(best - pool_.begin());
}

std::vector<Candidate> Explorer::leaders(const Aim& aim, int most) const {
  std::vector<Candidate> ranked = pool_;
  std::ranges::stable_sort(
      ranked, [&](const Candidate& a, const Candidate& b) { return better(a, b, aim); });
  return diverse(space_, ranked, most, same_basin);
}

/// A little wider than the best band so far: fitting that leads to basins that could beat it.
Range Explorer::trial_band(const Aim& aim, Random& random) const {
  const Candidate* best = pool_.empty() ? nullptr : &pool_[leader(aim)];
  double width = 2e-3;
  for (int goal = 0; best != nullptr && feasible(*best) && goal < count(model_.goals); ++goal) {
    if (model_.goals[goal]->widens())
      width = std::max(best->own[goal][0] + best->own[goal][1], 1e-5);
  }
  width *= random.uniform(0.9, 1.4);
  const double below = random.uniform(0.1, 0.9);
  return {below * width, (1 - below) * width};
}

void Explorer::add_fresh_starts(const std::vector<Aim>& aims, const Budget& budget, Random& random,
                                std::vector<PolishJob>& jobs) {
  const int tasks = std::max(2, (budget.samples + samples_per_task - 1) / samples_per_task);
  const int size = (budget.samples + tasks - 1) / tasks;
  const int keep = (budget.fresh + tasks - 1) / tasks;
  std::vector<ScreenJob> screens;
  for (const Aim& aim : aims) {
    for (int task = 0; task < tasks; ++task, sampled_ += size) {
      screens.push_back(
          {aim, numbers_, trial_band(aim, random), runner_.seed(), sampled_, size, 2 * keep});
    }
  }
  const auto answers = runner_.run<std::vector<Candidate>>(
      "screen", fmt::format("round {}: starts", round_ + 1), screens);
  for (int i = 0; i < count(screens); ++i) {
    int taken = 0;
    for (const Candidate& start : answers[i].value_or(std::vector<Candidate>())) {
      // A start beside an earlier start or result would only lead into a known basin.
      const auto near = [&](const std::vector<double>& other) {
        return space_.distance(start.numbers, other) < 0.08;
      };
      if (taken == keep ||
          (aims.size() == 1 && space_.dimension() > 0 && std::ranges::any_of(visited_, near)))
        continue;
      jobs.push_back({screens[i].aim, start, screens[i].trial});
      visited_.push_back(start.numbers);
      ++taken;
    }
  }
}

void Explorer::add_hops(const Aim& aim, const Budget& budget, Random& random,
                        std::vector<PolishJob>& jobs) const {
  const std::vector<Candidate> elite = leaders(aim, 4);
  if (elite.empty()) return;
  // The leader may have been found for another aim.
  if (count(aim.weights) > 1) jobs.push_back({aim, elite[0], {}});
  for (int hop = 0; hop < budget.hops; ++hop) {
    const Candidate& parent = elite[static_cast<int>(std::pow(random.uniform(), 2) * count(elite))];
    Candidate start{parent.numbers};
    start.guarded = parent.guarded;
    std::vector<double> unit = space_.to_unit(start.numbers);
    const double reach = 0.02 * std::pow(15, random.uniform());
    for (double& coordinate : unit)
      coordinate = std::clamp(coordinate + reach * random.normal(), 0.0, 1.0);
    space_.from_unit(unit, start.numbers);
    if (random.uniform() < 0.2)
      space_.choose(static_cast<int>(random.uniform() * space_.combinations()), start.numbers);
    jobs.push_back({aim, start, trial_band(aim, random)});
  }
}

void Explorer::polish_all(const std::string& stage, std::vector<PolishJob> jobs) {
  for (PolishJob& job : jobs) {
    if (!pool_.empty() && feasible(pool_[leader(job.aim)]))
      job.rival = job.aim.scalar(pool_[leader(job.aim)].objectives);
  }
  for (auto& found : runner_.run<Candidate>("polish", stage, jobs)) {
    if (!found || !std::isfinite(found->violation)) continue;
    visited_.push_back(found->numbers);
    pool_.push_back(std::move(*found));
  }
}

void Explorer::spread(const std::vector<Aim>& aims) {
  constexpr int neighbours = 3;
  std::vector<std::vector<int>> tried(aims.size());
  for (int pass = 0; pass < 2 * count(aims) && !pool_.empty() && !runner_.stopped(); ++pass) {
    std::vector<int> best(aims.size());
    std::ranges::transform(aims, best.begin(), [&](const Aim& aim) { return leader(aim); });
    std::vector<PolishJob> jobs;
    for (int i = 0; i < count(aims); ++i) {
      std::vector<int> near = best;
      std::ranges::stable_sort(near,
                               [&](int a, int b) { return better(pool_[a], pool_[b], aims[i]); });
      near.resize(std::min(count(near), 1 + neighbours));
      for (const int index : near) {
        const auto alike = [&](int old) {
          return space_.distance(pool_[old].numbers, pool_[index].numbers) < same_basin / 4;
        };
        if (std::ranges::any_of(tried[i], alike)) continue;
        tried[i].push_back(index);
        jobs.push_back({aims[i], pool_[index], {}});
      }
    }
    if (jobs.empty()) break;
    polish_all("following the front", std::move(jobs));
  }
}

void Explorer::explore(const std::vector<Aim>& aims, double effort) {
  const Budget budget = budget_for(effort);
  std::vector<int> idle(aims.size());
  for (int round = 0; round < most_rounds && !runner_.stopped(); ++round, ++round_) {
    std::vector<Aim> open;
    for (int i = 0; i < count(aims); ++i) {
      if (round == 0 || idle[i] < budget.patience) open.push_back(aims[i]);
    }
    if (open.empty()) break;
    Random random({runner_.seed(), static_cast<std::uint64_t>(round_), 1});
    std::vector<PolishJob> jobs;
    for (const Aim& aim : open) {
      if (round_ == 0) jobs.push_back({aim, {numbers_}, trial_band(aim, random)});
      add_hops(aim, budget, random, jobs);
    }
    add_fresh_starts(open, budget, random, jobs);
    std::vector<std::vector<Candidate>> before;
    before.reserve(aims.size());
    for (const Aim& aim : aims) before.push_back(leaders(aim, 1));
    polish_all(fmt::format("round {}: polishing", round_ + 1), std::move(jobs));
    for (int i = 0; i < count(aims); ++i) {
      const std::vector<Candidate> now = leaders(aims[i], 1);
      const bool gained = !now.empty() && (before[i].empty() ||
                                           clearly_better(now[0], before[i][0], aims[i], 3e-3));
      // Until something is feasible the search tries three times as long.
      idle[i] = gained ? 0 : idle[i] + (!now.empty() && feasible(now[0]) ? 1 : round % 3 / 2);
    }
  }
}

std::vector<Finalist> Explorer::finish_best(const std::vector<Aim>& aims) {
  constexpr int most_tried = 8;
  std::vector<std::vector<Candidate>> queues;
  for (const Aim& aim : aims) {
    queues.push_back(leaders(aim, most_tried));
    if (queues.back().empty())
      queues.back().push_back({numbers_, {}, std::vector<double>(aim.weights.size())});
  }
  std::vector<Finalist> best(aims.size());
  for (int rank = 0; rank < most_tried && (rank == 0 || !runner_.stopped()); ++rank) {
    std::vector<PolishJob> jobs;
    std::vector<int> owners;
    for (int i = 0; i < count(aims); ++i) {
      if (rank >= count(queues[i])) continue;
      const Candidate& next = queues[i][rank];
      const bool unmet = best[i].candidate.violation > 0;
      if (rank > 0 && (unmet ? !feasible(next) && rank > 1
                             : !clearly_better(next, best[i].candidate, aims[i],
                                               next.level > 0 ? 0.015 : 2e-3)))
        continue;
      jobs.push_back({aims[i], next, {}});
      owners.push_back(i);
    }
    const auto answers = runner_.run<Finalist>("finish", "certifying", jobs, rank == 0);
    for (int j = 0; j < count(jobs); ++j) {
      const int i = owners[j];
      if (answers[j] && (rank == 0 || better(*answers[j], best[i], aims[i]))) best[i] = *answers[j];
    }
  }
  for (Finalist& finalist : best) {
    // Where nothing could be scored, the start stands; it was checked when the file was read.
    if (!std::isfinite(finalist.candidate.violation)) finalist.candidate.numbers = numbers_;
  }
  return best;
}

Finalist find_best(Runner& runner, const std::vector<double>& numbers) {
  const std::vector<Aim> aims{weighted_aim(runner.model())};
  Explorer explorer(runner, numbers);
  explorer.explore(aims, 1);
  return explorer.finish_best(aims).front();
}

}  // namespace loopsynth
