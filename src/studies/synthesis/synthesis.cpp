#include "studies/synthesis/synthesis.hpp"

#include "search/explorer.hpp"
#include "studies/synthesis/contest.hpp"
#include "studies/synthesis/options.hpp"
#include "studies/synthesis/topologies.hpp"

namespace loopsynth {
namespace {

class Synthesizer {
 public:
  explicit Synthesizer(Runner& runner) : runner_(runner), lineup_(runner), aim_(lineup_.aim()) {}

  SynthesisOutcome run() {
    std::vector<std::vector<Synthesized>> by_size{{search_empty()}};
    std::set<Topology> entrants{by_size[0][0].topology};
    for (int size = 1; !runner_.stopped() && !nothing_to_gain(size - 1); ++size) {
      entrants = next_entrants(entrants, size);
      if (entrants.empty()) break;
      put_parts_in(size);
      rounds_.push_back(hold_contest(lineup_, size, entrants, false));
      verify_ranks(lineup_, size, 1);
    }
    const int largest = count(rounds_) - 1;
    for (int size = largest; size > 1 && !runner_.stopped(); --size) take_parts_out(size);
    for (int size = 1; size <= largest && !runner_.stopped(); ++size)
      verify_ranks(lineup_, size, 1 + synthesis_options.runners_up);
    cut_short_ = runner_.stopped();
    by_size.resize(largest + 1);
    certify_into(by_size);
    return {std::move(by_size), aim_, lineup_.tried()};
  }

 private:
  Synthesized search_empty() {
    Entrant& empty = lineup_.enter(Topology(lineup_.problem().networks.size()));
    Runner own(runner_, empty.circuit, empty.topology);
    Explorer explorer(own, start_numbers(empty.circuit));
    explorer.explore({aim_}, 1);
    for (Candidate& point : explorer.pool().leaders(aim_, certify_options.most_tried))
      empty.pool.add(std::move(point));
    return {empty.topology, explorer.certify_best({aim_}).front()};
  }

  /// The goals are met, and every objective there may be has found a null.
  bool nothing_to_gain(int size) {
    const Candidate leader = lineup_.leader(size);
    if (!feasible(leader)) return false;
    const Model& circuit = lineup_.ranked(size, false).front()->circuit;
    const std::vector<Objective> objectives = searched_objectives(circuit);
    for (int i = 0; i < count(objectives); ++i) {
      const Goal& goal = *circuit.goals[objectives[i].goals.front()];
      const double enough =
          goal.has_margin() ? synthesis_options.ample_margin : synthesis_options.null_depth;
      if (goal.unit != "dB" || leader.objectives[i] > -enough) return false;
    }
    return true;
  }

  /// All of that size while they are few, and then the children of the best.
  std::set<Topology> next_entrants(const std::set<Topology>& before, int size) {
    const double room = contest_options.most_entrants * lineup_.problem().search.effort;
    std::set<Topology> next;
    for (const Topology& parent : before) next.merge(grown(lineup_.problem(), parent));
    if (count(next) <= room) return next;
    const std::set<Topology> all = std::exchange(next, {});
    const std::vector<Entrant*> parents = lineup_.ranked(size - 1, true);
    for (int rank = 0; rank < std::min(count(parents), contest_options.parents); ++rank) {
      if (count(next) < room) next.merge(grown(lineup_.problem(), parents[rank]->topology));
    }
    // A pair that resonates gains where either of its parts alone does not.
    const std::vector<Entrant*> grandparents = lineup_.ranked(size - 2, true);
    if (!grandparents.empty())
      next.merge(grown_by_pair(lineup_.problem(), grandparents.front()->topology));
    return next.empty() ? all : next;
  }

  /// The leader of the size below goes on with each part that can be added, which is idle at first.
  /// So a contest begins at about that leader's level.
  void put_parts_in(int size) {
    const Candidate design = lineup_.leader(size - 1);
    if (!feasible(design)) return;
    const Entrant& leader = *lineup_.ranked(size - 1, false).front();
    std::vector<Entry> entries;
    for (const Topology& larger : grown(lineup_.problem(), leader.topology))
      entries.push_back(carried_over(leader, design, larger));
    lineup_.scout("putting parts in", std::move(entries));
  }

  /// Each leader of that size goes on without each of its parts. Where that beats the smaller
  /// size's best, its contest is taken up again.
  void take_parts_out(int size) {
    const Candidate before = lineup_.leader(size - 1);
    std::vector<Entry> entries;
    std::vector<Entrant*> leaders = lineup_.ranked(size, false);
    leaders.resize(std::min(count(leaders), 1 + synthesis_options.runners_up));
    for (const Entrant* leader : leaders) {
      const Candidate& design = *leader->pool.leader(aim_);
      for (const Topology& smaller :
           feasible(design) ? shrunk(leader->topology) : std::set<Topology>()) {
        if (size_of(smaller) > 0) entries.push_back(carried_over(*leader, design, smaller));
      }
    }
    lineup_.scout("taking parts out", std::move(entries));
    verify_ranks(lineup_, size - 1, 1);
    if (runner_.stopped() ||
        !clearly_better(lineup_.leader(size - 1), before, aim_, ranking_options.same_value))
      return;
    std::set<Topology> field;
    for (const Entrant* entrant : lineup_.ranked(size - 1, true)) {
      if (count(field) < contest_options.least_kept) field.insert(entrant->topology);
    }
    rounds_[size - 1] += hold_contest(lineup_, size - 1, field, true);
    verify_ranks(lineup_, size - 1, 1);
  }

  /// A local search from a design, in another topology. A new part starts where it does least.
  Entry carried_over(const Entrant& from, const Candidate& design, const Topology& topology) {
    Entrant& to = lineup_.enter(topology);
    const int first = count(lineup_.problem().parameters);
    Candidate start{start_numbers(to.circuit), design.own};
    start.near_oscillation = design.near_oscillation;
    std::copy_n(design.numbers.begin(), first, start.numbers.begin());
    const std::vector<AddedPart> parts = parts_of(topology);
    const std::vector<int> shared = shared_parts(topology, from.topology, true);
    for (int i = 0; i < count(parts); ++i) {
      const Range range = range_of(lineup_.problem(), parts[i]);
      const double idle = is_idle_when_small(parts[i]) ? range.min : range.max;
      start.numbers[first + i] = shared[i] < 0 ? idle : design.numbers[first + shared[i]];
    }
    const FitGoal fit{widened_band(from.circuit, design).value_or(Range()), design.objectives};
    return {&to, {aim_, start, fit, lineup_.rival(to.size), false}};
  }

  /// Whether a design is no better than one that lacks one of its parts.
  bool has_idle_part(const Topology& topology, const Candidate& design) {
    return feasible(design) && std::ranges::any_of(shrunk(topology), [&](const Topology& smaller) {
             const Entrant* entrant = lineup_.find(smaller);
             const Candidate* other = entrant == nullptr ? nullptr : entrant->pool.leader(aim_);
             return other != nullptr &&
                    !clearly_better(design, *other, aim_, synthesis_options.least_gain);
           });
  }

  /// The points of one size that are worth certifying, best first.
  std::vector<Entry> queue_for(int size) {
    std::vector<Entry> queue;
    std::vector<Entrant*> order = lineup_.ranked(size, false);
    // After a stop there may be nothing but unverified points.
    const bool promise = order.empty() || !feasible(*order.front()->pool.leader(aim_));
    if (promise) order = lineup_.ranked(size, true);
    for (Entrant* entrant : order) {
      const Candidate& best = *(promise ? entrant->pool.promise(aim_) : entrant->pool.leader(aim_));
      if (queue.empty() || (feasible(best) && !has_idle_part(entrant->topology, best)))
        queue.push_back({entrant, {aim_, best}});
    }
    return queue;
  }

  [[nodiscard]] SearchSummary summary_for(const Entry& entry) const {
    const Entrant& entrant = *entry.entrant;
    const int reached = entrant.pool.arrivals_at(entry.job.start, aim_);
    const char* stopped = cut_short_ ? (runner_.timed_out() ? "time limit" : "interrupted")
                          : rounds_[entrant.size] >= contest_options.most_rounds ? "round limit"
                                                                                 : "best topology";
    return {stopped, rounds_[entrant.size], entrant.samples, entrant.pool.arrivals(), reached};
  }

  /// In waves: first each size's leader, which outlasts a stop, and then as many as fill its
  /// places.
  void certify_into(std::vector<std::vector<Synthesized>>& by_size) {
    constexpr int places = 1 + synthesis_options.runners_up;
    std::vector<std::vector<Entry>> queues(by_size.size());
    for (int size = 1; size < count(queues); ++size) {
      queues[size] = queue_for(size);
      queues[size].resize(
          std::min(count(queues[size]), places + synthesis_options.spare_finalists));
    }
    for (int wave = 0; wave == 0 || !runner_.stopped(); ++wave) {
      std::vector<Entry> entries;
      for (int size = count(queues) - 1; size > 0; --size) {
        const auto met = std::ranges::count_if(by_size[size], [](const Synthesized& found) {
          return found.finalist.candidate.violation == 0;
        });
        std::vector<Entry>& queue = queues[size];
        const auto taken = std::min<std::ptrdiff_t>(wave == 0 ? 1 : places - met, count(queue));
        entries.insert(entries.end(), queue.begin(), queue.begin() + taken);
        queue.erase(queue.begin(), queue.begin() + taken);
      }
      if (entries.empty()) break;
      certify_wave(entries, wave == 0, by_size);
    }
    for (std::vector<Synthesized>& found : by_size) {
      std::ranges::stable_sort(found, [&](const Synthesized& a, const Synthesized& b) {
        return better(a.finalist, b.finalist, aim_);
      });
    }
  }

  void certify_wave(const std::vector<Entry>& entries, bool forced,
                    std::vector<std::vector<Synthesized>>& by_size) {
    std::vector<Task> tasks;
    tasks.reserve(entries.size());
    for (const auto& [entrant, job] : entries)
      tasks.push_back(in_topology(entrant->topology, {"certify", encode(job)}));
    const auto answers = decode_all<Finalist>(runner_.run_tasks("certifying", tasks, forced));
    for (int i = 0; i < count(entries); ++i) {
      if (!answers[i] && !forced) continue;
      Finalist finalist = answers[i].value_or(uncertified(entries[i].job.start));
      finalist.summary = summary_for(entries[i]);
      by_size[entries[i].entrant->size].push_back(
          {entries[i].entrant->topology, std::move(finalist)});
    }
  }

  Runner& runner_;
  Lineup lineup_;
  const Aim& aim_;
  std::vector<int> rounds_{0};  ///< Per size.
  bool cut_short_ = false;
};

}  // namespace

SynthesisOutcome find_topologies(Runner& runner) {
  return Synthesizer(runner).run();
}

}  // namespace loopsynth
