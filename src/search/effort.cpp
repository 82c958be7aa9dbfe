#include "search/effort.hpp"
#include "solver/kernel/lane_kernel.hpp"

namespace loopsynth {
namespace {

int in_batches_of(int size, double points) {
  return size * static_cast<int>(std::ceil(points / size));
}

}  // namespace

RoundBudget Effort::per_round(double share) const {
  const int combinations = space_.combinations();
  if (variables_ == 0) return {combinations, combinations, 0, 0};
  const auto scaled = [&](double amount) {
    return static_cast<int>(std::ceil(amount * share * model_.search.effort));
  };
  // Parameters that play one part add far fewer basins than others.
  const int groups = count(space_.alike());
  const double n = std::min<double>(variables_, groups + std::sqrt(variables_));
  const EffortOptions& rule = effort_options;
  const double samples =
      std::clamp(n, rule.samples_per_variable.min, rule.samples_per_variable.max) *
      std::max(n, 2.0) * std::min(combinations, rule.combinations_sampled);
  const double starts = rule.starts_per_variable *
                        (std::max(n, 3.0) + std::min(combinations, rule.combinations_started));
  const auto longer =
      std::ranges::count_if(rule.more_patience_from, [&](int from) { return n >= from; });
  return {std::max(scaled(samples), combinations), scaled(starts),
          scaled(rule.hops_per_variable * (n - 1)), rule.patience + static_cast<int>(longer)};
}

int Effort::band_points() const {
  return std::max(effort_options.least_band_points,
                  in_batches_of(most_lanes, effort_options.band_points_per_variable * variables_));
}

int Effort::fit_points() const {
  const double further = variables_ - effort_options.variables_without_fit_points;
  return std::max(effort_options.least_fit_points,
                  in_batches_of(most_lanes / 2, effort_options.fit_points_per_variable * further));
}

StopRule Effort::scaled(StopRule rule) const {
  const double factor = std::max(variables_ / effort_options.plain_variables, 1.0);
  rule.iterations = static_cast<int>(rule.iterations * factor);
  rule.tolerance /= factor;
  return rule;
}

}  // namespace loopsynth
