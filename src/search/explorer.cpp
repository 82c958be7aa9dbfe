#include "search/explorer.hpp"

#include <fmt/format.h>

#include "search/moves.hpp"
#include "search/verifying.hpp"

namespace loopsynth {

Explorer::Explorer(Runner& runner, std::vector<double> numbers)
    : runner_(runner),
      model_(runner.model()),
      space_(model_),
      base_{std::move(numbers)},
      pool_(space_),
      seeder_(model_) {}

FitGoal Explorer::fit_goal(const Aim& aim, double below, Random& random) const {
  return goal_beyond(model_, pool_.leader(aim),
                     random.uniform(round_options.widening.min, round_options.widening.max), below);
}

void Explorer::add_doubtful(const Aim& aim, std::vector<LocalJob>& jobs) {
  for (Candidate& point : pool_.take_doubtful(aim, round_options.verified_per_round))
    jobs.push_back({aim, std::move(point), {}});
}

Candidate Explorer::hop_from(const Candidate& parent, Random& random) {
  Candidate start = base_;
  start.numbers = parent.numbers;
  start.near_oscillation = parent.near_oscillation;
  hop(space_, start.numbers, random);
  if (random.uniform() < hop_options.onto_pair)
    seeder_.seed(start.numbers, random.uniform() < 0.5, random);
  return start;
}

void Explorer::add_hops(const Aim& aim, int hops, Random& random, std::vector<LocalJob>& jobs) {
  const std::vector<Candidate> elite = pool_.leaders(aim, hop_options.parents, hop_options.apart);
  if (elite.empty()) return;
  // The leader may have been found for another aim.
  if (count(aim.weights) > 1) jobs.push_back({aim, elite[0], {}});
  for (int i = 0; i < hops; ++i) {
    const Candidate& parent = elite[static_cast<int>(std::pow(random.uniform(), 2) * count(elite))];
    const Candidate start = hop_from(parent, random);
    const double below = any_split(random);
    jobs.push_back({aim, start, fit_goal(aim, below, random), infinity, false});
  }
}

void Explorer::add_screens(const Aim& aim, const RoundBudget& budget, Random& random,
                           std::vector<ScreenJob>& screens) {
  const int tasks = std::max(
      2, (budget.samples + round_options.samples_per_task - 1) / round_options.samples_per_task);
  const int size = (budget.samples + tasks - 1) / tasks;
  const int wanted = (budget.starts + tasks - 1) / tasks;
  for (int task = 0; task < tasks; ++task, sampled_ += size) {
    const double below = any_split(random);
    screens.push_back(
        {aim, base_, fit_goal(aim, below, random), runner_.seed(), sampled_, size, wanted});
  }
}

void Explorer::take_starts(const ScreenJob& screen, const std::vector<Candidate>& ranked, bool lone,
                           Quest& quest) {
  sampled_done_ += screen.size;
  // The best start may lead into a known basin, while the leader lacks confirmation.
  bool may_repeat = !confirmed(quest.aim);
  int taken = 0;
  for (const Candidate& start : ranked) {
    if (!best_start_ || start.violation < best_start_->violation) best_start_ = start;
    if (taken == screen.wanted) break;
    const bool known = lone && space_.dimension() > 0 && pool_.visited(start);
    if (!std::exchange(may_repeat, false) && known) continue;
    quest.starts.push_back({quest.aim, start, screen.fit, infinity, false});
    pool_.visit(start);
    ++taken;
  }
}

Explorer::Screened Explorer::run_batch(const std::string& stage, Batch batch) {
  std::vector<LocalJob>& jobs = batch.others;
  std::stable_partition(jobs.begin(), jobs.end(), [](const LocalJob& job) { return job.deepen; });
  const int first_independent = count(jobs);
  std::ranges::move(batch.independent, std::back_inserter(jobs));
  std::vector<Task> tasks;
  for (LocalJob& job : jobs) {
    job.rival = pool_.rival(job.aim);
    if (!job.deepen) job.followed = pool_.followed();
    tasks.push_back({"scout", encode(job)});
  }
  for (const ScreenJob& job : batch.screens) tasks.push_back({"screen", encode(job)});
  const std::vector<std::optional<TaskResult>> results = runner_.run_tasks(stage, tasks);
  const auto found = decode_all<Candidate>(std::span(results).first(jobs.size()));
  for (int i = 0; i < count(jobs); ++i) pool_.add_result(jobs[i], found[i], i >= first_independent);
  return decode_all<std::vector<Candidate>>(std::span(results).subspan(jobs.size()));
}

Candidate Explorer::leader_for(const Aim& aim) const {
  const Candidate* best = pool_.leader(aim);
  return best != nullptr ? *best : unscored({}, aim);
}

bool Explorer::confirmed(const Aim& aim) const {
  const Candidate* best = pool_.leader(aim);
  return best != nullptr && pool_.arrivals_at(*best, aim) >= round_options.confirmations;
}

/// Aims on a front confirm each other, by lying on one curve.
int Explorer::patience_for(const Quest& quest, const RoundBudget& budget, bool lone) const {
  if (!std::isfinite(pool_.rival(quest.aim))) return round_options.failing_patience;
  return !lone || confirmed(quest.aim) ? budget.patience : round_options.unsure_patience;
}

void Explorer::run_round(const std::vector<Quest*>& quests, const RoundBudget& budget, bool lone) {
  Random random({runner_.seed(), static_cast<std::uint64_t>(round_), 1});
  Batch batch;
  std::vector<Quest*> owners;
  for (Quest* quest : quests) {
    const Aim& aim = quest->aim;
    // The starts of a round that is likely the last are screened only if it turns out not to be.
    if (quest->starts.empty() || quest->idle + 1 < patience_for(*quest, budget, lone))
      add_screens(aim, budget, random, batch.screens);
    owners.resize(batch.screens.size(), quest);
    add_doubtful(aim, batch.others);
    if (round_ == first_round_) {
      // The file's start may be tuned already, so it also goes on from its own band.
      batch.independent.push_back({aim, base_, {}});
      batch.others.push_back({aim, base_, fit_goal(aim, 0.5, random), infinity, false});
    }
    if (quest->starts.empty()) continue;
    for (LocalJob& job : std::exchange(quest->starts, {})) {
      const Range band = job.fit.value_or(FitGoal{{1, 1}}).band;
      job.fit = fit_goal(aim, band.min / (band.min + band.max), random);
      batch.independent.push_back(std::move(job));
    }
    add_hops(aim, budget.hops, random, batch.others);
  }
  const std::vector<ScreenJob> screens = batch.screens;
  const Screened screened = run_batch(fmt::format("round {}", ++round_), std::move(batch));
  for (int i = 0; i < count(screens); ++i) {
    if (const auto& ranked = screened[i]) take_starts(screens[i], *ranked, lone, *owners[i]);
  }
}

void Explorer::verify_leaders(const std::vector<Aim>& aims) {
  const bool costly = count(model_.tones) - (base_.muted < 0 ? 0 : 1) > 2 &&
                      std::isfinite(pool_.rival(aims.front()));
  const int passes = costly ? round_options.last_passes_of_many_tones : round_options.most;
  const auto pass = [&] {
    std::vector<LocalJob> jobs;
    for (const Aim& aim : aims) add_doubtful(aim, jobs);
    if (jobs.empty()) return false;
    run_batch("verifying", {std::move(jobs)});
    return true;
  };
  verify_in_passes(runner_, model_, aims, passes, pass,
                   [&](const Aim& aim) { return leader_for(aim); });
}

void Explorer::explore(const std::vector<Aim>& aims, double effort) {
  base_.muted = space_.optional_tone();
  if (base_.muted >= 0) run_rounds(aims, effort);
  base_.muted = -1;
  run_rounds(aims, effort);
  cut_short_ = runner_.stopped();
}

void Explorer::run_rounds(const std::vector<Aim>& aims, double effort) {
  if (round_ == 0 || space_.optional_tone() >= 0) first_round_ = round_;
  const RoundBudget budget = Effort(model_).per_round(effort);
  const bool lone = aims.size() == 1;
  std::vector<Quest> quests;
  quests.reserve(aims.size());
  for (const Aim& aim : aims) quests.push_back({aim});
  for (int round = 0; !runner_.stopped(); ++round) {
    std::vector<Quest*> open;
    std::vector<Candidate> before;
    for (Quest& quest : quests) {
      if (round < round_options.least || quest.idle < patience_for(quest, budget, lone))
        open.push_back(&quest);
      before.push_back(leader_for(quest.aim));
    }
    out_of_rounds_ = !open.empty() && round == round_options.most;
    if (open.empty() || out_of_rounds_) break;
    if (!runner_.interrupt().attempt(0, [&] { run_round(open, budget, lone); })) break;
    for (int i = 0; i < count(quests) && round > 0; ++i) {
      const bool gained =
          clearly_better(leader_for(aims[i]), before[i], aims[i], round_options.least_gain);
      quests[i].idle = gained ? 0 : quests[i].idle + 1;
    }
  }
  verify_leaders(aims);
}

SearchSummary Explorer::summary_for(const Aim& aim, const Candidate& leader,
                                    const Candidate& certified) const {
  // If certifying went much further, the starts agreed only on where they got stuck.
  const bool overtaken =
      feasible(leader) && clearly_better(certified, leader, aim, ranking_options.far_behind);
  const int reached = std::min(pool_.arrivals_at(leader, aim), overtaken ? 1 : pool_.arrivals());
  const char* stopped = cut_short_ ? (runner_.timed_out() ? "time limit" : "interrupted")
                        : space_.dimension() == 0                ? "enumerated"
                        : out_of_rounds_                         ? "round limit"
                        : reached >= round_options.confirmations ? "confirmed"
                                                                 : "no gain";
  return {stopped, round_, sampled_done_, pool_.arrivals(), reached};
}

void Explorer::spread(const std::vector<Aim>& aims) {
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
      near.resize(std::min(count(near), 1 + round_options.front_neighbours));
      for (const Candidate* point : near) {
        const auto alike = [&](const std::vector<double>& old) {
          return space_.distance(old, point->numbers) < round_options.front_repeat;
        };
        if (std::ranges::any_of(tried[i], alike)) continue;
        tried[i].push_back(point->numbers);
        jobs.push_back({aims[i], *point, {}});
      }
    }
    if (jobs.empty()) break;
    for (const Aim& aim : aims) add_doubtful(aim, jobs);
    run_batch("following the front", {std::move(jobs)});
  }
  verify_leaders(aims);
}

/// The constraint on builds is rough, and a descent can stall on it just short of the yield. That
/// speaks against one point and not its basin, so the next best is tried, however near it lies.
void Explorer::add_understudy(const Aim& aim, std::vector<Candidate>& queue) const {
  if (queue.front().stage == Stage::paper || !feasible(queue.front())) return;
  const std::vector<Candidate> pair = pool_.leaders(aim, 2, certify_options.same_point);
  if (count(pair) < 2 || !feasible(pair[1])) return;
  if (count(queue) < 2 || queue[1].numbers != pair[1].numbers)
    queue.insert(queue.begin() + 1, pair[1]);
}

std::vector<Finalist> Explorer::certify_best(const std::vector<Aim>& aims) {
  const int most_tried = certify_options.most_tried;
  std::vector<std::vector<Candidate>> queues;
  int despite_stop = 1;
  for (const Aim& aim : aims) {
    std::vector<Candidate>& queue = queues.emplace_back(pool_.leaders(aim, most_tried));
    // A search that was cut short may hold only failures, which a start could beat.
    if (cut_short_ && !queue.empty() && !feasible(queue.front())) {
      queue.resize(1);
      despite_stop = best_start_ ? 3 : 2;
      if (best_start_) queue.push_back(unscored(best_start_->numbers, aim));
    } else if (!queue.empty()) {
      continue;
    } else if (cut_short_ && best_start_) {
      despite_stop = std::max(despite_stop, 2);
      queue.push_back(unscored(best_start_->numbers, aim));
    }
    queue.push_back(unscored(base_.numbers, aim));
  }
  std::vector<Finalist> best(aims.size());
  std::vector<bool> cut_off(aims.size());
  std::vector<int> origins(aims.size());
  for (int rank = 0; rank < most_tried && (rank < despite_stop || !runner_.stopped()); ++rank) {
    std::vector<LocalJob> jobs;
    std::vector<int> owners;
    for (int i = 0; i < count(aims); ++i) {
      if (rank >= count(queues[i])) continue;
      const Candidate& next = queues[i][rank];
      const Candidate& so_far = best[i].candidate;
      const double doubt = next.level > 0 ? certify_options.doubt_when_deep : certify_options.doubt;
      const bool could_win = so_far.violation > 0
                                 ? feasible(next) || rank < std::max(despite_stop, 2)
                                 : clearly_better(next, so_far, aims[i], doubt);
      if (!could_win) continue;
      jobs.push_back({aims[i], next, {}});
      owners.push_back(i);
    }
    const auto answers = runner_.run<Finalist>("certify", "certifying", jobs, rank < despite_stop);
    for (int j = 0; j < count(jobs); ++j) {
      const int i = owners[j];
      if (answers[j] && (rank == 0 || better(*answers[j], best[i], aims[i]))) {
        best[i] = *answers[j];
        origins[i] = rank;
      }
      if (!answers[j] && rank == 0) cut_off[i] = true;
      if (answers[j] && rank == 0 && best[i].candidate.violation > 0)
        add_understudy(aims[i], queues[i]);
    }
  }
  for (int i = 0; i < count(aims); ++i) {
    if (cut_off[i]) {
      best[i] = uncertified(queues[i].front());
    } else if (!std::isfinite(best[i].candidate.violation)) {
      // Where nothing could be scored, the start stands; it was checked when the file was read.
      best[i].candidate.numbers = base_.numbers;
    }
    best[i].yield = aims[i].yield_in(model_);
    best[i].summary = summary_for(aims[i], queues[i][origins[i]], best[i].candidate);
  }
  return best;
}

Finalist Explorer::or_start(const Aim& aim, Finalist best) {
  const auto in_series = [](const Parameter& parameter) { return !parameter.preferred.empty(); };
  if (best.candidate.violation == 0 || runner_.stopped() ||
      std::ranges::any_of(model_.parameters, in_series))
    return best;
  Candidate start = unscored(base_.numbers, aim);
  start.held = space_.continuous();
  std::optional<Finalist> found =
      runner_.run<Finalist>("certify", "certifying", std::vector<LocalJob>{{aim, start, {}}}, false)
          .front();
  if (!found || found->candidate.violation > 0) return best;
  found->candidate.held.clear();
  found->summary = summary_for(aim, start, found->candidate);
  return std::move(*found);
}

Finalist find_best(Runner& runner, const std::vector<double>& numbers) {
  const std::vector<Aim> aims{weighted_aim(runner.model())};
  Explorer explorer(runner, numbers);
  explorer.explore(aims, 1);
  return explorer.or_start(aims.front(), explorer.certify_best(aims).front());
}

}  // namespace loopsynth
