#include "search/space.hpp"

#include <fmt/format.h>

namespace loopsynth {
namespace {

bool logarithmic(const Parameter& parameter) {
  return parameter.range->min > 0 && parameter.range->max > 3 * parameter.range->min &&
         parameter.dimension != dimensions::level && parameter.dimension != dimensions::angle;
}

}  // namespace

SearchSpace::SearchSpace(const Model& model) : model_(model) {
  for (int i = 0; i < count(model.parameters); ++i) {
    const Parameter& parameter = model.parameters[i];
    if (parameter.continuous()) continuous_.push_back(i);
    if (parameter.choices.empty()) continue;
    enumerated_.push_back(i);
    combinations_ *= count(parameter.choices);
  }
}

std::vector<double> SearchSpace::to_unit(const std::vector<double>& numbers) const {
  std::vector<double> unit;
  for (const int index : continuous_) {
    const Parameter& parameter = model_.parameters[index];
    const auto [low, high] = *parameter.range;
    const double value = std::clamp(numbers[index], low, high);
    unit.push_back(logarithmic(parameter) ? std::log(value / low) / std::log(high / low)
                                          : (value - low) / (high - low));
  }
  return unit;
}

void SearchSpace::from_unit(std::span<const double> unit, std::vector<double>& numbers) const {
  for (int i = 0; i < dimension(); ++i) {
    const Parameter& parameter = model_.parameters[continuous_[i]];
    const auto [low, high] = *parameter.range;
    const double value = logarithmic(parameter) ? low * std::pow(high / low, unit[i])
                                                : std::lerp(low, high, unit[i]);
    numbers[continuous_[i]] = unit[i] > 1 - 1e-13 ? high
                              : unit[i] < 1e-13   ? low
                                                  : std::clamp(value, low, high);
  }
}

Values SearchSpace::with_lasting_locks(Values values) const {
  if (model_.tones.size() < 2) return values;
  std::vector<double> anywhere = values.numbers();
  from_unit(spread_point(1, std::vector<double>(continuous_.size())), anywhere);
  values.locked_as_at = tone_frequencies(model_, make_values(model_, anywhere));
  return values;
}

Values SearchSpace::values_for(const std::vector<double>& numbers) const {
  return with_lasting_locks(make_values(model_, numbers));
}

Values SearchSpace::values_with_slopes(const std::vector<double>& numbers) const {
  Values values = make_values(model_, numbers, continuous_);
  for (int i = 0; i < dimension(); ++i) {
    const Parameter& parameter = model_.parameters[continuous_[i]];
    const auto [low, high] = *parameter.range;
    const double stretch =
        logarithmic(parameter) ? numbers[continuous_[i]] * std::log(high / low) : high - low;
    for (Dual& value : values.common) {
      if (i < count(value.slopes)) value.slopes[i] *= stretch;
    }
  }
  return with_lasting_locks(std::move(values));
}

void SearchSpace::choose(int combination, std::vector<double>& numbers) const {
  for (const int index : enumerated_) {
    const std::vector<double>& choices = model_.parameters[index].choices;
    numbers[index] = choices[combination % count(choices)];
    combination /= count(choices);
  }
}

double SearchSpace::distance(const std::vector<double>& a, const std::vector<double>& b) const {
  if (std::ranges::any_of(enumerated_, [&](int index) { return a[index] != b[index]; })) return 1;
  const std::vector<double> from = to_unit(a);
  const std::vector<double> to = to_unit(b);
  double largest = 0;
  for (int i = 0; i < dimension(); ++i) largest = std::max(largest, std::abs(from[i] - to[i]));
  return largest;
}

std::vector<Objective> objectives_of(const Model& model) {
  std::vector<Objective> objectives;
  int targets = -1;
  for (int index = 0; index < count(model.goals); ++index) {
    const Goal& goal = *model.goals[index];
    std::vector<bool> used = goal.probes.empty() ? std::vector<bool>(model.parameters.size())
                                                 : circuit_dependencies(model);
    for (const Expression& expression : goal.expressions)
      mark_dependencies(model, expression, used);
    bool movable = false;
    for (int i = 0; i < count(used); ++i)
      movable = movable || (used[i] && model.parameters[i].searched());
    if (goal.role == Goal::Role::constraint || !movable) continue;
    if (goal.role == Goal::Role::target && targets >= 0) {
      objectives[targets].goals.push_back(index);
      continue;
    }
    if (goal.role == Goal::Role::target) targets = count(objectives);
    objectives.push_back({goal.role == Goal::Role::target ? "cost" : goal.name, {index}});
  }
  return objectives;
}

double Aim::scalar(const std::vector<double>& objectives) const {
  double sum = 0;
  double largest = -infinity;
  for (int i = 0; i < count(weights); ++i) {
    const double term = weights[i] * (objectives[i] - (anchor.empty() ? 0 : anchor[i]));
    sum += term;
    largest = std::max(largest, term);
  }
  return anchor.empty() ? sum : largest + tie_break * sum;
}

Aim weighted_aim(const Model& model) {
  const std::vector<Objective> objectives = objectives_of(model);
  const Values start = start_values(model);
  Aim aim;
  for (const Objective& objective : objectives) {
    const Goal& goal = *model.goals[objective.goals.front()];
    const bool targets = goal.role == Goal::Role::target;  // Their weights are inside their cost.
    if (!targets && !goal.weight && objectives.size() > 1) {
      fail(goal.where,
           fmt::format(
               "there are {} objectives ({}), so {} needs a weight; or fix one with --set, or "
               "trade them with pareto",
               objectives.size(), fmt::join(names_of(objectives), ", "), goal.name));
    }
    aim.weights.push_back(targets ? 1 : goal.weight.value_or(1) / goal.objective_unit(start));
  }
  return aim;
}

Random::Random(std::initializer_list<std::uint64_t> keys) {
  std::uint64_t state = 0;
  for (const std::uint64_t key : keys) {
    state = (state ^ (state >> 29) ^ key) * 0x9e3779b97f4a7c15ULL + 0x632be59bd9b4e019ULL;
  }
  engine_.seed(state);
}

double Random::normal() {
  const double radius = std::sqrt(-2 * std::log(1 - uniform()));
  return radius * std::cos(two_pi * uniform());
}

// Steps by the powers of the generalised golden ratio, the root of xⁿ⁺¹ = x + 1.
std::vector<double> spread_point(int index, const std::vector<double>& offset) {
  double ratio = 2;
  for (int i = 0; i < 30 && !offset.empty(); ++i)
    ratio = std::pow(1 + ratio, 1.0 / (count(offset) + 1));
  std::vector<double> point = offset;
  double step = 1;
  for (double& coordinate : point) {
    step /= ratio;
    coordinate = std::fmod(coordinate + step * index, 1);
  }
  return point;
}

}  // namespace loopsynth
