#include "studies/synthesis/lineup.hpp"

#include "studies/synthesis/options.hpp"
#include "studies/synthesis/topologies.hpp"

namespace loopsynth {

Entrant::Entrant(const Model& problem, Topology own)
    : topology(std::move(own)),
      size(size_of(topology)),
      circuit(competing_circuit(problem, topology)),
      space(circuit),
      pool(space) {}

Lineup::Lineup(Runner& runner)
    : runner_(runner), aim_(weighted_aim(enter(Topology(problem().networks.size())).circuit)) {}

Entrant& Lineup::enter(const Topology& topology) {
  return entrants_.try_emplace(topology, problem(), topology).first->second;
}

const Entrant* Lineup::find(const Topology& topology) const {
  const auto found = entrants_.find(topology);
  return found == entrants_.end() ? nullptr : &found->second;
}

std::vector<Entrant*> Lineup::ranked(int size, bool promise) {
  std::vector<std::pair<Entrant*, const Candidate*>> scored;
  for (auto& [topology, entrant] : entrants_) {
    if (entrant.size != size) continue;
    const Candidate* best = promise ? entrant.pool.promise(aim_) : entrant.pool.leader(aim_);
    if (best != nullptr) scored.emplace_back(&entrant, best);
  }
  std::ranges::stable_sort(
      scored, [&](const auto& a, const auto& b) { return better(*a.second, *b.second, aim_); });
  std::vector<Entrant*> order;
  order.reserve(scored.size());
  for (const auto& entry : scored) order.push_back(entry.first);
  return order;
}

Candidate Lineup::leader(int size) {
  const std::vector<Entrant*> order = ranked(size, false);
  return order.empty() ? unscored({}, aim_) : *order.front()->pool.leader(aim_);
}

double Lineup::rival(int size, int rank) {
  const std::vector<Entrant*> order = ranked(size, false);
  return rank < count(order) ? order[rank]->pool.rival(aim_) : infinity;
}

void Lineup::add_donors(int size, std::vector<Donor>& donors) {
  const SearchSpace own(problem());
  std::vector<std::pair<const Entrant*, Candidate>> points;
  const std::vector<Entrant*> order = ranked(size, false);
  for (const Entrant* entrant : ranked(size, true)) {
    for (Candidate& point : entrant->pool.leaders(aim_, contest_options.niches, hop_options.apart))
      points.emplace_back(entrant, std::move(point));
  }
  std::ranges::stable_sort(
      points, [&](const auto& a, const auto& b) { return better(a.second, b.second, aim_); });
  const int first = count(donors);
  const auto add = [&](const Entrant& entrant, const Candidate& point) {
    donors.push_back({entrant.topology, point.numbers, 1.0 / (1 + count(donors) - first),
                      point.near_oscillation});
  };
  for (int rank = 0; rank < std::min(count(order), contest_options.donors); ++rank)
    add(*order[rank], *order[rank]->pool.leader(aim_));
  const int most = count(donors) + contest_options.niches;
  for (const auto& [entrant, point] : points) {
    const std::vector<double>& numbers = point.numbers;
    const auto near = [&](const Donor& donor) {
      return own.distance(donor.numbers, numbers) < contest_options.niche;
    };
    if (count(donors) < most && std::none_of(donors.begin() + first, donors.end(), near))
      add(*entrant, point);
  }
}

std::vector<Donor> Lineup::donors(int size) {
  std::vector<Donor> found;
  // A pair that resonates is added at once, so the size before the last counts too.
  for (int other = std::max(size - 2, 0); other <= size + 1; ++other) add_donors(other, found);
  return found;
}

std::vector<Entry> Lineup::take_doubtful(int size, int most, int rank) {
  const double bar = rival(size, rank);
  std::vector<Entry> entries;
  for (Entrant* entrant : ranked(size, true)) {
    if (count(entries) == most) break;
    const double own = std::min(bar, entrant->pool.rival(aim_));
    for (Candidate& point : entrant->pool.take_doubtful(aim_, 1, bar))
      entries.push_back({entrant, {aim_, std::move(point), {}, own}});
  }
  return entries;
}

void Lineup::scout(const std::string& stage, std::vector<Entry> entries) {
  std::vector<Task> tasks;
  for (auto& [entrant, job] : entries) {
    if (!job.deepen) job.followed = entrant->pool.followed();
    tasks.push_back(in_topology(entrant->topology, {"scout", encode(job)}));
  }
  const auto results = decode_all<Candidate>(runner_.run_tasks(stage, tasks));
  for (int i = 0; i < count(entries); ++i) {
    const auto& [entrant, job] = entries[i];
    entrant->pool.add_result(job, results[i], !job.deepen);
  }
}

}  // namespace loopsynth
