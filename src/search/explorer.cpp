#include "search/explorer.hpp"

#include <fmt/core.h>

namespace loopsynth {
namespace {

constexpr int most_rounds = 40;
constexpr int samples_per_task = 48;

/// The share of a band that lies below its centre. The best band often has an edge there.
double any_split(Random& random) {
  return std::clamp(random.uniform(-0.1, 1.1), 0.0, 1.0);
}

}  // namespace

Explorer::Explorer(Runner& runner, std::vector<double> numbers)
    : runner_(runner),
      model_(runner.model()),
      space_(model_),
      numbers_(std::move(numbers)),
      pool_(space_),
      seeder_(model_) {}

Explorer::Budget Explorer::budget_for(double effort) const {
  effort *= model_.search.effort;
  const int n = space_.dimension();
  const int combinations = space_.combinations();
  const auto scaled = [&](double amount) { return static_cast<int>(std::ceil(amount * effort)); };
  if (n == 0) return {combinations, combinations, 0, 0};
  return {std::max(scaled(16.0 * std::max(n, 4) * std::min(combinations, 16)), combinations),
          scaled(0.75 * (std::max(n, 4) + std::min(combinations, 8))), scaled(1.5 * (n - 1)),
          std::clamp(n - 1, 2, 5)};
}

/// About as wide as the best band so far: fitting that leads to basins that could beat it.
/// The share `below` of it lies below the centre.
Range Explorer::trial_band(const Aim& aim, double below, Random& random) const {
  const Candidate* best = pool_.leader(aim);
  double width = 2e-3;
  for (int goal = 0; best != nullptr && feasible(*best) && goal < count(model_.goals); ++goal) {
    if (model_.goals[goal]->widens())
      width = std::max(best->own[goal][0] + best->own[goal][1], 1e-5);
  }
  width *= random.uniform(0.8, 1.3);
  return {below * width, (1 - below) * width};
}

void Explorer::add_doubtful(const Aim& aim, std::vector<LocalJob>& jobs) {
  for (Candidate& point : pool_.take_doubtful(aim, 3)) jobs.push_back({aim, std::move(point), {}});
}

Candidate Explorer::hop_from(const Candidate& parent, Random& random) {
  Candidate start{parent.numbers};
  start.near_oscillation = parent.near_oscillation;
  std::vector<double> unit = space_.to_unit(start.numbers);
  const double reach = 0.02 * std::pow(15, random.uniform());
  // Reflected at the bounds: at a depth of 0 every gradient by that tone vanishes.
  for (double& coordinate : unit)
    coordinate = std::abs(std::remainder(coordinate + reach * random.normal(), 2));
  space_.from_unit(unit, start.numbers);
  if (random.uniform() < 0.2) space_.choose(random.below(space_.combinations()), start.numbers);
  if (random.uniform() < 0.4) seeder_.seed(start.numbers, random.uniform() < 0.5, random);
  return start;
}

void Explorer::add_hops(const Aim& aim, const Budget& budget, Random& random,
                        std::vector<LocalJob>& jobs) {
  const std::vector<Candidate> elite = pool_.leaders(aim, 4, 5 * same_basin);
  if (elite.empty()) return;
  // The leader may have been found for another aim.
  if (count(aim.weights) > 1) jobs.push_back({aim, elite[0], {}});
  for (int hop = 0; hop < budget.hops; ++hop) {
    const Candidate& parent = elite[static_cast<int>(std::pow(random.uniform(), 2) * count(elite))];
    const Candidate start = hop_from(parent, random);
    const double below = any_split(random);
    jobs.push_back({aim, start, trial_band(aim, below, random), infinity, false});
  }
}

void Explorer::add_screens(const Aim& aim, const Budget& budget, Random& random,
                           std::vector<ScreenJob>& screens) {
  const int tasks = std::max(2, (budget.samples + samples_per_task - 1) / samples_per_task);
  const int size = (budget.samples + tasks - 1) / tasks;
  const int wanted = (budget.fresh + tasks - 1) / tasks;
  for (int task = 0; task < tasks; ++task, sampled_ += size) {
    const double below = any_split(random);
    screens.push_back(
        {aim, numbers_, trial_band(aim, below, random), runner_.seed(), sampled_, size, wanted});
  }
}

void Explorer::take_starts(const ScreenJob& screen, const std::vector<Candidate>& ranked, bool lone,
                           Quest& quest) {
  int taken = 0;
  for (const Candidate& start : ranked) {
    // A start beside an earlier start or result would only lead into a known basin.
    const auto near = [&](const std::vector<double>& other) {
      return space_.distance(start.numbers, other) < 4 * same_basin;
    };
    if (taken == screen.wanted) break;
    if (lone && space_.dimension() > 0 && std::ranges::any_of(visited_, near)) continue;
    quest.starts.push_back({quest.aim, start, screen.trial, infinity, false});
    visited_.push_back(start.numbers);
    ++taken;
  }
}

Explorer::Screened Explorer::run_batch(const std::string& stage, std::vector<LocalJob> jobs,
                                       const std::vector<ScreenJob>& screens) {
  std::stable_partition(jobs.begin(), jobs.end(), [](const LocalJob& job) { return job.deepen; });
  std::vector<Task> tasks;
  for (LocalJob& job : jobs) {
    job.rival = pool_.rival(job.aim);
    tasks.push_back({"scout", encode(job)});
  }
  for (const ScreenJob& job : screens) tasks.push_back({"screen", encode(job)});
  const std::vector<std::optional<TaskResult>> results = runner_.run_tasks(stage, tasks);
  for (int i = 0; i < count(jobs); ++i) {
    // A stop must not lose the point that was to be verified.
    Candidate found = results[i] ? decode<Candidate>(*results[i]) : jobs[i].start;
    if (!std::isfinite(found.violation) || (!results[i] && !jobs[i].deepen)) continue;
    visited_.push_back(found.numbers);
    pool_.add(std::move(found));
  }
  return decode_all<std::vector<Candidate>>(std::span(results).subspan(jobs.size()));
}

void Explorer::run_round(const std::vector<Quest*>& quests, const Budget& budget, bool lone) {
  Random random({runner_.seed(), static_cast<std::uint64_t>(round_), 1});
  std::vector<LocalJob> jobs;
  std::vector<ScreenJob> screens;
  std::vector<Quest*> owners;
  for (Quest* quest : quests) {
    const Aim& aim = quest->aim;
    // The starts of a round that is likely the last are screened only if it turns out not to be.
    if (quest->starts.empty() || quest->idle + 1 < budget.patience)
      add_screens(aim, budget, random, screens);
    owners.resize(screens.size(), quest);
    add_doubtful(aim, jobs);
    if (round_ == 0) {
      // The file's start may be tuned already, so it also goes on from its own band.
      jobs.push_back({aim, {numbers_}, {}});
      quest->starts.push_back({aim, {numbers_}, {1, 1}});
    }
    if (quest->starts.empty()) continue;
    for (LocalJob& job : std::exchange(quest->starts, {})) {
      job.trial = trial_band(aim, job.trial.min / (job.trial.min + job.trial.max), random);
      job.deepen = false;
      jobs.push_back(std::move(job));
    }
    add_hops(aim, budget, random, jobs);
  }
  const Screened screened = run_batch(fmt::format("round {}", ++round_), std::move(jobs), screens);
  for (int i = 0; i < count(screens); ++i) {
    if (screened[i]) take_starts(screens[i], *screened[i], lone, *owners[i]);
  }
}

void Explorer::verify_leaders(const std::vector<Aim>& aims) {
  for (int pass = 0; pass < most_rounds && !runner_.stopped(); ++pass) {
    std::vector<LocalJob> jobs;
    for (const Aim& aim : aims) add_doubtful(aim, jobs);
    if (jobs.empty()) return;
    run_batch("verifying", std::move(jobs));
  }
}

void Explorer::explore(const std::vector<Aim>& aims, double effort) {
  const Budget budget = budget_for(effort);
  std::vector<Quest> quests;
  quests.reserve(aims.size());
  for (const Aim& aim : aims) quests.push_back({aim});
  const auto leader_of = [&](const Quest& quest) {
    const Candidate* best = pool_.leader(quest.aim);
    return best != nullptr ? *best : unscored({}, quest.aim);
  };
  for (int round = 0; round < most_rounds && !runner_.stopped(); ++round) {
    std::vector<Quest*> open;
    std::vector<Candidate> before;
    for (Quest& quest : quests) {
      if (round < 2 || quest.idle < budget.patience) open.push_back(&quest);
      before.push_back(leader_of(quest));
    }
    if (open.empty()) break;
    if (!runner_.interrupt().attempt(0, [&] { run_round(open, budget, aims.size() == 1); })) break;
    for (int i = 0; i < count(quests) && round > 0; ++i) {
      const Candidate now = leader_of(quests[i]);
      // Until something is feasible the search tries three times as long.
      const int waited = feasible(now) || round % 3 == 0 ? 1 : 0;
      const bool gained = clearly_better(now, before[i], aims[i], 3e-3);
      quests[i].idle = gained ? 0 : quests[i].idle + waited;
    }
  }
  verify_leaders(aims);
}

void Explorer::spread(const std::vector<Aim>& aims) {
  constexpr int neighbours = 3;
  std::vector<std::vector<std::vector<double>>> tried(aims.size());
  for (int pass = 0; pass < 2 * count(aims) && !runner_.stopped(); ++pass) {
    std::vector<const Candidate*> best;
    for (const Aim& aim : aims) {
      if (const Candidate* leader = pool_.leader(aim)) best.push_back(leader);
    }
    std::vector<LocalJob> jobs;
    for (int i = 0; i < count(aims); ++i) {
      std::vector<const Candidate*> near = best;
      std::ranges::stable_sort(near, [&](auto* a, auto* b) { return better(*a, *b, aims[i]); });
      near.resize(std::min(count(near), 1 + neighbours));
      for (const Candidate* point : near) {
        const auto alike = [&](const std::vector<double>& old) {
          return space_.distance(old, point->numbers) < same_basin / 4;
        };
        if (std::ranges::any_of(tried[i], alike)) continue;
        tried[i].push_back(point->numbers);
        jobs.push_back({aims[i], *point, {}});
      }
    }
    if (jobs.empty()) break;
    for (const Aim& aim : aims) add_doubtful(aim, jobs);
    run_batch("following the front", std::move(jobs));
  }
  verify_leaders(aims);
}

std::vector<Finalist> Explorer::certify_best(const std::vector<Aim>& aims) {
  constexpr int most_tried = 8;
  std::vector<std::vector<Candidate>> queues;
  for (const Aim& aim : aims) {
    queues.push_back(pool_.leaders(aim, most_tried));
    if (queues.back().empty()) queues.back().push_back(unscored(numbers_, aim));
  }
  std::vector<Finalist> best(aims.size());
  std::vector<bool> cut_off(aims.size());
  for (int rank = 0; rank < most_tried && (rank == 0 || !runner_.stopped()); ++rank) {
    std::vector<LocalJob> jobs;
    std::vector<int> owners;
    for (int i = 0; i < count(aims); ++i) {
      if (rank >= count(queues[i])) continue;
      const Candidate& next = queues[i][rank];
      const Candidate& so_far = best[i].candidate;
      const double doubt = next.level > 0 ? 0.015 : 2e-3;
      const bool could_win = so_far.violation > 0 ? feasible(next) || rank < 2
                                                  : clearly_better(next, so_far, aims[i], doubt);
      if (!could_win) continue;
      jobs.push_back({aims[i], next, {}});
      owners.push_back(i);
    }
    const auto answers = runner_.run<Finalist>("certify", "certifying", jobs, rank == 0);
    for (int j = 0; j < count(jobs); ++j) {
      const int i = owners[j];
      if (answers[j] && (rank == 0 || better(*answers[j], best[i], aims[i]))) best[i] = *answers[j];
      if (!answers[j] && rank == 0) cut_off[i] = true;
    }
  }
  for (int i = 0; i < count(aims); ++i) {
    if (cut_off[i]) {
      best[i] = uncertified(queues[i].front());
    } else if (!std::isfinite(best[i].candidate.violation)) {
      // Where nothing could be scored, the start stands; it was checked when the file was read.
      best[i].candidate.numbers = numbers_;
    }
  }
  return best;
}

Finalist find_best(Runner& runner, const std::vector<double>& numbers) {
  const std::vector<Aim> aims{weighted_aim(runner.model())};
  Explorer explorer(runner, numbers);
  explorer.explore(aims, 1);
  return explorer.certify_best(aims).front();
}

}  // namespace loopsynth
