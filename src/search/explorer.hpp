// The global search: rounds of fresh starts and of hops from the best points. It ends when several
// rounds have gained nothing and several independent starts have reached the best value; without
// those it goes on for longer.
//
// A round is one batch of tasks, longest first: it verifies what the round before found, scouts
// from the starts that that round screened, and screens the next round's. The screens fill the
// time in which threads would wait for the last local search.
#pragma once

#include "search/effort.hpp"
#include "search/pair_seeder.hpp"
#include "search/pool.hpp"
#include "search/starts.hpp"
#include "tasks/runner.hpp"

namespace loopsynth {

class Explorer {
 public:
  /// `numbers` gives the fixed parameters and the first start.
  Explorer(Runner& runner, std::vector<double> numbers);

  /// `effort` scales the work per aim; 1 suits a lone aim. Where a tone is optional, the designs
  /// without it are searched first.
  void explore(const std::vector<Aim>& aims, double effort);

  /// Carries each aim's best point over to its neighbours on a front, for as long as that gains.
  void spread(const std::vector<Aim>& aims);

  [[nodiscard]] const Pool& pool() const { return pool_; }

  /// For each aim the best certified design, going down its leaders while one could still win.
  std::vector<Finalist> certify_best(const std::vector<Aim>& aims);
  /// The start as it is, if that is met and `best` is not.
  Finalist or_start(const Aim& aim, Finalist best);

 private:
  /// The search for one aim.
  struct Quest {
    Aim aim;
    int idle = 0;                  ///< Rounds since it last gained.
    std::vector<LocalJob> starts;  ///< Screened, and not yet scouted from.
  };

  /// The tasks of one batch.
  struct Batch {
    std::vector<LocalJob> others;       ///< Verifications first, as they take longest.
    std::vector<LocalJob> independent;  ///< Those that owe nothing to an earlier result.
    std::vector<ScreenJob> screens;
  };

  using Screened = std::vector<std::optional<std::vector<Candidate>>>;

  [[nodiscard]] FitGoal fit_goal(const Aim& aim, double below, Random& random) const;
  void add_doubtful(const Aim& aim, std::vector<LocalJob>& jobs);
  Candidate hop_from(const Candidate& parent, Random& random);
  void add_hops(const Aim& aim, int hops, Random& random, std::vector<LocalJob>& jobs);
  void add_screens(const Aim& aim, const RoundBudget& budget, Random& random,
                   std::vector<ScreenJob>& screens);
  void take_starts(const ScreenJob& screen, const std::vector<Candidate>& ranked, bool lone,
                   Quest& quest);
  /// Unscored if there is none.
  [[nodiscard]] Candidate leader_for(const Aim& aim) const;
  [[nodiscard]] bool confirmed(const Aim& aim) const;
  [[nodiscard]] int patience_for(const Quest& quest, const RoundBudget& budget, bool lone) const;
  void run_round(const std::vector<Quest*>& quests, const RoundBudget& budget, bool lone);
  void run_rounds(const std::vector<Aim>& aims, double effort);
  /// Adds the results of the local searches to the pool.
  Screened run_batch(const std::string& stage, Batch batch);
  void add_understudy(const Aim& aim, std::vector<Candidate>& queue) const;
  void verify_leaders(const std::vector<Aim>& aims);
  [[nodiscard]] SearchSummary summary_for(const Aim& aim, const Candidate& leader,
                                          const Candidate& certified) const;

  Runner& runner_;
  const Model& model_;
  SearchSpace space_;
  Candidate base_;  ///< The file's start, with the tone that is muted for now.
  Pool pool_;
  PairSeeder seeder_;
  std::optional<Candidate> best_start_;  ///< Of the screens, for a search that is cut short.
  int round_ = 0;
  int first_round_ = 0;  ///< The one that follows the file's start.
  int sampled_ = 0;
  int sampled_done_ = 0;
  bool out_of_rounds_ = false;
  bool cut_short_ = false;
};

/// The best design for the file's own aim.
Finalist find_best(Runner& runner, const std::vector<double>& numbers);

}  // namespace loopsynth
