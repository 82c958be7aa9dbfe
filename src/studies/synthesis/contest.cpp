#include "studies/synthesis/contest.hpp"

#include <fmt/format.h>

#include "model/text.hpp"
#include "search/moves.hpp"
#include "search/verifying.hpp"
#include "studies/synthesis/options.hpp"
#include "studies/synthesis/topologies.hpp"

namespace loopsynth {
namespace {

/// A topology in one round.
struct Contender {
  Entrant* entrant = nullptr;
  FitGoal fit = {};
  std::vector<Candidate> starts = {};  ///< Screened, new, and best first.
  double misfit = infinity;
  std::vector<Candidate> offspring = {};
};

int variables_of(const Entrant& entrant) {
  return std::max(entrant.space.dimension(), 2);
}

class Contest {
 public:
  Contest(Lineup& lineup, int size)
      : lineup_(lineup),
        runner_(lineup.runner()),
        aim_(lineup.aim()),
        size_(size),
        effort_(lineup.problem().search.effort) {}

  int run(const std::set<Topology>& entrants, bool again) {
    const int patience = count(entrants) > contest_options.full_field
                             ? contest_options.long_patience
                             : contest_options.patience;
    for (const Topology& topology : entrants) field_.push_back({&lineup_.enter(topology)});
    const double boost = contest_options.full_field / count(field_);
    if (!again) effort_ *= std::clamp(boost, 1.0, contest_options.most_boost);
    for (int idle = 0; round_ < contest_options.most_rounds && !runner_.stopped(); ++round_) {
      if (idle >= patience) break;
      const Candidate before = lineup_.leader(size_);
      Random random({runner_.seed(), static_cast<std::uint64_t>(lineup_.tried()),
                     static_cast<std::uint64_t>(round_), 6});
      if (round_ > 0) cut_field(random);
      sketch_field(random);
      scout_best();
      const bool gained =
          clearly_better(lineup_.leader(size_), before, aim_, round_options.least_gain);
      idle = gained ? 0 : idle + 1;
    }
    return round_;
  }

 private:
  [[nodiscard]] std::string stage() const {
    return fmt::format("{}, round {}", counted(size_, "part"), round_ + 1);
  }
  [[nodiscard]] int scaled(double amount) const {
    return static_cast<int>(std::ceil(amount * effort_));
  }

  /// The best of this size or below.
  Candidate standard() {
    Candidate best = lineup_.leader(0);
    for (int size = 1; size <= size_; ++size) {
      if (Candidate own = lineup_.leader(size); better(own, best, aim_)) best = std::move(own);
    }
    return best;
  }

  void sketch_field(Random& random) {
    const Candidate best = standard();
    const double widening =
        random.uniform(contest_options.widening.min, contest_options.widening.max);
    const std::vector<Donor> donors = lineup_.donors(size_);
    std::vector<Task> tasks;
    for (Contender& contender : field_) {
      Entrant& entrant = *contender.entrant;
      contender = {&entrant, goal_beyond(entrant.circuit, &best, widening, any_split(random))};
      SketchJob job{aim_,
                    contender.fit,
                    donors,
                    runner_.seed(),
                    random.below(1 << 30),
                    scaled(contest_options.fits * variables_of(entrant))};
      const Candidate* own = entrant.pool.promise(aim_);
      if (own != nullptr && std::ranges::count(donors, entrant.topology, &Donor::topology) == 0) {
        job.donors.push_back(
            {entrant.topology, own->numbers, sketch_options.kinship, own->near_oscillation});
      }
      entrant.samples += job.size;
      ++entrant.rounds;
      tasks.push_back(in_topology(entrant.topology, {"sketch", encode(job)}));
      if (round_ == 0 || count(tasks) > contest_options.least_kept) continue;
      job.stream = random.below(1 << 30);
      job.size = scaled(contest_options.offspring * variables_of(entrant));
      contender.offspring = offspring(lineup_.problem(), entrant.circuit, entrant.topology, job);
    }
    const auto answers = decode_all<std::vector<Candidate>>(runner_.run_tasks(stage(), tasks));
    for (int i = 0; i < count(field_); ++i) {
      for (const Candidate& start : answers[i].value_or(std::vector<Candidate>()))
        take_start(start, field_[i]);
    }
    std::ranges::stable_sort(field_, {}, &Contender::misfit);
  }

  static void take_start(const Candidate& start, Contender& contender) {
    if (!std::isfinite(start.violation)) return;
    contender.misfit = std::min(contender.misfit, start.violation);
    if (!contender.entrant->pool.visited(start)) contender.starts.push_back(start);
  }

  /// A topology that has had many local searches must fit the better to get another.
  void scout_best() {
    std::vector<Entry> entries = lineup_.take_doubtful(size_, round_options.verified_per_round);
    const double rival = lineup_.rival(size_);
    const auto cost = [](const Contender& contender) {
      if (contender.starts.empty()) return infinity;
      return (contender.starts.front().violation + contest_options.misfit_floor) *
             std::sqrt(1 + contender.entrant->starts);
    };
    const int starts =
        scaled(variables_of(*field_.front().entrant) *
               std::max(contest_options.starts * count(field_), contest_options.least_starts));
    for (int i = 0; i < starts; ++i) {
      Contender& contender = *std::ranges::min_element(field_, {}, cost);
      if (contender.starts.empty()) break;
      entries.push_back(
          {contender.entrant, {aim_, contender.starts.front(), contender.fit, rival, false}});
      contender.entrant->pool.visit(contender.starts.front());
      contender.starts.erase(contender.starts.begin());
      ++contender.entrant->starts;
    }
    for (const Contender& contender : field_) {
      for (const Candidate& start : contender.offspring)
        entries.push_back({contender.entrant, {aim_, start, contender.fit, rival, false}});
    }
    lineup_.scout(stage(), std::move(entries));
    // Until there is a leader the rounds have nothing to build on.
    if (!feasible(lineup_.leader(size_))) verify_ranks(lineup_, size_, 1);
  }

  /// The best results and the best fits take turns.
  void cut_field(Random& random) {
    const std::vector<Entrant*> by_result = lineup_.ranked(size_, true);
    const int places = std::max(static_cast<int>(std::ceil(contest_options.kept * count(field_))),
                                contest_options.least_kept);
    std::vector<Contender> next;
    const auto admit = [&](Entrant* entrant) {
      if (std::ranges::count(next, entrant, &Contender::entrant) == 0) next.push_back({entrant});
    };
    for (int rank = 0; rank < std::max(count(field_), count(by_result)) && count(next) < places;
         ++rank) {
      if (rank < count(by_result)) admit(by_result[rank]);
      if (rank < count(field_)) admit(field_[rank].entrant);
    }
    for (const Topology& guest : guests(next, random)) admit(&lineup_.enter(guest));
    field_ = std::move(next);
  }

  /// Topologies that have one part of a good one replaced. That one's design may lead them to a
  /// basin which their own few fits missed, so those that were dropped can come back.
  [[nodiscard]] std::vector<Topology> guests(const std::vector<Contender>& field,
                                             Random& random) const {
    std::map<Topology, double> claims;
    for (int rank = 0; rank < std::min(count(field), contest_options.hosts); ++rank) {
      std::set<Topology> beside;
      for (const Topology& smaller : shrunk(field[rank].entrant->topology))
        beside.merge(grown(lineup_.problem(), smaller));
      for (const Topology& other : beside) claims[other] += 1 / std::sqrt(1 + rank);
    }
    for (const Contender& contender : field) claims.erase(contender.entrant->topology);
    std::vector<std::pair<double, Topology>> ranked;
    for (const auto& [topology, claim] : claims) {
      const Entrant* known = lineup_.find(topology);
      const int rounds = known == nullptr ? 0 : known->rounds;
      if (size_of(topology) == size_)
        ranked.emplace_back(-claim * random.uniform(1, 2) / std::pow(1 + rounds, 2), topology);
    }
    std::ranges::sort(ranked);
    std::vector<Topology> invited;
    const int places = round_ <= contest_options.early_rounds ? contest_options.guests
                                                              : contest_options.late_guests;
    for (int i = 0; i < std::min(count(ranked), places); ++i)
      invited.push_back(std::move(ranked[i].second));
    return invited;
  }

  Lineup& lineup_;
  Runner& runner_;
  const Aim& aim_;
  int size_;
  double effort_;
  int round_ = 0;
  std::vector<Contender> field_;
};

}  // namespace

int hold_contest(Lineup& lineup, int size, const std::set<Topology>& entrants, bool again) {
  return Contest(lineup, size).run(entrants, again);
}

void verify_ranks(Lineup& lineup, int size, int ranks) {
  const std::vector<Entrant*> order = lineup.ranked(size, true);
  if (order.empty()) return;
  const auto pass = [&] {
    std::vector<Entry> entries =
        lineup.take_doubtful(size, round_options.verified_per_round, ranks - 1);
    if (entries.empty()) return false;
    lineup.scout("verifying", std::move(entries));
    return true;
  };
  verify_in_passes(lineup.runner(), order.front()->circuit, {lineup.aim()}, round_options.most,
                   pass, [&](const Aim&) { return lineup.leader(size); });
}

}  // namespace loopsynth
