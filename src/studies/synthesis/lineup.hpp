// The topologies that a synthesis has tried, each with what was found for it.
#pragma once

#include "search/pool.hpp"
#include "studies/synthesis/sketch.hpp"
#include "tasks/runner.hpp"

namespace loopsynth {

struct Entrant {
  Entrant(const Model& problem, Topology own);

  Topology topology;
  int size = 0;
  Model circuit;
  SearchSpace space;
  Pool pool;
  int rounds = 0;
  int samples = 0;
  int starts = 0;
};

struct Entry {
  Entrant* entrant = nullptr;
  LocalJob job;
};

class Lineup {
 public:
  /// Throws InputError if the objectives lack their weights.
  explicit Lineup(Runner& runner);

  [[nodiscard]] Runner& runner() const { return runner_; }
  [[nodiscard]] const Model& problem() const { return runner_.model(); }
  [[nodiscard]] const Aim& aim() const { return aim_; }

  /// Makes it if it is new.
  Entrant& enter(const Topology& topology);
  /// Null if it was never entered.
  [[nodiscard]] const Entrant* find(const Topology& topology) const;
  [[nodiscard]] int tried() const { return count(entrants_); }

  /// Those of one size that have a result, by their best: verified or, with `promise`, any.
  std::vector<Entrant*> ranked(int size, bool promise);
  /// The best verified point of one size; unscored if there is none.
  Candidate leader(int size);
  /// The scalar of the verified topology at that rank; infinite if it is not feasible.
  double rival(int size, int rank = 0);
  /// The best designs of that size and of those near it.
  std::vector<Donor> donors(int size);

  /// Takes up to `most` unverified points that could reach that rank, at most one of a topology.
  std::vector<Entry> take_doubtful(int size, int most, int rank = 0);
  /// Runs local searches, and adds their results. A job that has a rival keeps it.
  void scout(const std::string& stage, std::vector<Entry> entries);

 private:
  void add_donors(int size, std::vector<Donor>& donors);

  Runner& runner_;
  std::map<Topology, Entrant> entrants_;
  Aim aim_;
};

}  // namespace loopsynth
