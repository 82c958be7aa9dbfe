#include "goals/telling_points.hpp"

namespace loopsynth {
namespace {

/// How many of a sweep's points are checked.
int checked_points(const Model& model) {
  return count(model.tones) > 2 ? 16 : count(model.tones) > 1 ? 48 : 256;
}

}  // namespace

std::vector<double> telling_frequencies(const Model& model, const Values& values, bool with_sweep) {
  std::vector<double> frequencies;
  for (const auto& goal : model.goals) {
    for (const double frequency : goal->anchors(values)) {
      if (std::ranges::count(frequencies, frequency) == 0) frequencies.push_back(frequency);
    }
  }
  if (!with_sweep && !frequencies.empty()) return frequencies;
  const std::vector<double> sweep = sweep_frequencies(model, values);
  const int most = std::min(count(sweep), checked_points(model));
  for (const double index : linspace(0, count(sweep) - 1, most))
    frequencies.push_back(sweep[std::lround(index)]);
  return frequencies;
}

Truncation truncation_of_builds(const Model& model, const Values& values, const Truncation& own) {
  constexpr double share = 0.1;  // Of the solver's tolerance.
  if (model.tones.size() < 2) return own;
  const Truncation least = converge_truncation(model, values, least_truncation(model, 1, true),
                                               telling_frequencies(model, values, true), share);
  const bool cheaper =
      harmonic_count(least) < harmonic_count(own) &&
      truncation_error(model, values, least, telling_frequencies(model, values, true)) <
          share * model.solver.tolerance;
  return cheaper ? least : own;
}

std::vector<double> sharpest_points(const Model& model, const Design& design) {
  if (count(design.frequency) <= checked_points(model)) return {};
  std::vector<std::pair<double, double>> bends;
  for (int point = 1; point + 1 < count(design.frequency); ++point) {
    double bend = 0;
    for (const Trace& trace : design.probes) {
      const Complex* value = &trace.values[point];
      bend = std::max(
          bend, std::norm(value[-1] - 2.0 * *value + value[1]) / std::max(1.0, std::norm(*value)));
    }
    bends.emplace_back(bend, design.frequency[point]);
  }
  std::partial_sort(bends.begin(), bends.begin() + most_lanes, bends.end(), std::greater());
  std::vector<double> frequencies(most_lanes);
  for (int i = 0; i < most_lanes; ++i) frequencies[i] = bends[i].second;
  return frequencies;
}

}  // namespace loopsynth
