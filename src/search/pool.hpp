// The results of a search's local searches. All aims share them, so each gains from the others'
// finds. An unverified point cannot lead: one that might is handed out to be verified.
#pragma once

#include "search/scout.hpp"

namespace loopsynth {

class Pool {
 public:
  explicit Pool(const SearchSpace& space) : space_(space) {}

  void add(Candidate candidate);

  /// Takes in what a local search found; nothing, if it was stopped. An `independent` start owes
  /// nothing to other results, so its end counts as an arrival.
  void add_result(const LocalJob& job, const std::optional<Candidate>& found, bool independent);

  void visit(const Candidate& start) { visited_.push_back(start.numbers); }
  /// Whether it lies beside an earlier start or result, and so leads into a known basin.
  [[nodiscard]] bool visited(const Candidate& start) const;

  [[nodiscard]] int arrivals() const { return count(arrivals_); }
  /// How many of those are as good as `best`, or were so at the lowest order.
  [[nodiscard]] int arrivals_at(const Candidate& best, const Aim& aim) const;

  /// The best verified point or, if there is none, the nearest infeasible one. May be null.
  [[nodiscard]] const Candidate* leader(const Aim& aim) const;
  /// The best point, verified or not. May be null.
  [[nodiscard]] const Candidate* promise(const Aim& aim) const;
  /// The leader's scalar; infinite if it is not feasible.
  [[nodiscard]] double rival(const Aim& aim) const;
  /// The leader, then the best points behind it that lie `apart`. Until a point is verified, any
  /// may lead.
  [[nodiscard]] std::vector<Candidate> leaders(const Aim& aim, int most,
                                               double apart = ranking_options.same_basin) const;

  /// At the lowest order: the finds that a higher one has changed.
  [[nodiscard]] const std::vector<Candidate>& followed() const { return followed_; }

  /// Removes the unverified points that come near the leader, best first, and returns up to
  /// `most` of them. Many searches end in one place, which is handed out only once. `outside` is
  /// the scalar of a leader that another pool has.
  std::vector<Candidate> take_doubtful(const Aim& aim, int most, double outside = infinity);

 private:
  const SearchSpace& space_;
  std::vector<Candidate> points_;
  std::vector<Candidate> handed_out_;
  std::vector<Candidate> followed_;
  std::vector<Candidate> arrivals_;
  std::vector<std::vector<double>> visited_;
};

}  // namespace loopsynth
