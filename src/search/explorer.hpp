// The global search: rounds of fresh starts and of hops from the best points, until several
// rounds gain nothing. All aims share one pool, so each gains from the others' finds.
#pragma once

#include "search/runner.hpp"

namespace loopsynth {

class Explorer {
 public:
  /// `numbers` gives the fixed parameters and the first start.
  Explorer(Runner& runner, std::vector<double> numbers);

  /// `effort` scales the work per aim; 1 suits a lone aim.
  void explore(const std::vector<Aim>& aims, double effort);

  /// Carries each aim's best point over to its neighbours on a front, for as long as that gains.
  void spread(const std::vector<Aim>& aims);

  /// The best points for an aim that lie in different basins, best first.
  [[nodiscard]] std::vector<Candidate> leaders(const Aim& aim, int most) const;

  /// For each aim the best certified design, going down its leaders while one could still win.
  std::vector<Finalist> finish_best(const std::vector<Aim>& aims);

 private:
  struct Budget {
    int samples = 0;
    int fresh = 0;
    int hops = 0;
    int patience = 0;
  };

  [[nodiscard]] Budget budget_for(double effort) const;
  [[nodiscard]] Range trial_band(const Aim& aim, Random& random) const;
  void add_fresh_starts(const std::vector<Aim>& aims, const Budget& budget, Random& random,
                        std::vector<PolishJob>& jobs);
  void add_hops(const Aim& aim, const Budget& budget, Random& random,
                std::vector<PolishJob>& jobs) const;

  void polish_all(const std::string& stage, std::vector<PolishJob> jobs);
  /// The index in the pool of the best point; the pool is not empty.
  [[nodiscard]] int leader(const Aim& aim) const;

  Runner& runner_;
  const Model& model_;
  SearchSpace space_;
  std::vector<double> numbers_;
  std::vector<Candidate> pool_;
  std::vector<std::vector<double>> visited_;
  int round_ = 0;
  int sampled_ = 0;
};

/// The best design for the file's own aim.
Finalist find_best(Runner& runner, const std::vector<double>& numbers);

}  // namespace loopsynth
