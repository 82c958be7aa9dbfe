// How the work of a search grows with the number of its variables.
#pragma once

#include "search/options.hpp"
#include "search/space.hpp"

namespace loopsynth {

/// The work of one round of a search, for one aim.
struct RoundBudget {
  int samples = 0;   ///< Points to fit.
  int starts = 0;    ///< Local searches from the best of those.
  int hops = 0;      ///< Local searches from beside the best results.
  int patience = 0;  ///< Rounds in a row that must gain nothing.
};

class Effort {
 public:
  explicit Effort(const Model& model)
      : model_(model), space_(model), variables_(space_.dimension()) {}

  /// `share` is 1 for a lone aim.
  [[nodiscard]] RoundBudget per_round(double share) const;
  /// Across a band, in a constrained search. Each variable can add half a ripple.
  [[nodiscard]] int band_points() const;
  /// The same in a fit, which need only tell basins apart.
  [[nodiscard]] int fit_points() const;
  /// A rule that suits a few variables, with the iterations that these need.
  [[nodiscard]] StopRule scaled(StopRule rule) const;

 private:
  const Model& model_;
  SearchSpace space_;
  int variables_;
};

}  // namespace loopsynth
