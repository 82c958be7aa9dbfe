#include "search/space.hpp"

#include <set>

#include "model/element_type.hpp"
#include "model/netlist.hpp"
#include "model/random.hpp"
#include "search/options.hpp"

namespace loopsynth {
namespace {

bool logarithmic(const Parameter& parameter) {
  return parameter.range->min > 0 &&
         parameter.range->max > start_options.logarithmic_from * parameter.range->min &&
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

double SearchSpace::stretch(int i, const std::vector<double>& numbers) const {
  const Parameter& parameter = model_.parameters[continuous_[i]];
  const auto [low, high] = *parameter.range;
  return logarithmic(parameter) ? numbers[continuous_[i]] * std::log(high / low) : high - low;
}

Values SearchSpace::values_with_slopes(const std::vector<double>& numbers) const {
  Values values = make_values(model_, numbers, continuous_);
  for (int i = 0; i < dimension(); ++i) {
    const double factor = stretch(i, numbers);
    for (Dual& value : values.common) {
      if (i < count(value.slopes)) value.slopes[i] *= factor;
    }
  }
  return with_lasting_locks(std::move(values));
}

std::vector<std::vector<int>> SearchSpace::alike() const {
  using Part = std::tuple<std::string, std::string, bool>;  // A type, its key, and if grounded.
  std::vector<std::set<Part>> parts(model_.parameters.size());
  for (const Element& element : model_.elements) {
    const bool grounded =
        std::ranges::any_of(element.nodes, [](const Reference& node) { return node.index < 0; });
    for (const auto& [key, expressions] : element.values) {
      std::vector<bool> used(model_.parameters.size());
      for (const Expression& expression : expressions) mark_dependencies(model_, expression, used);
      for (int i = 0; i < count(used); ++i) {
        if (used[i]) parts[i].emplace(element.type->name, key, grounded);
      }
    }
  }
  std::vector<std::vector<int>> groups;
  for (int i = 0; i < dimension(); ++i) {
    const int index = continuous_[i];
    const auto same = std::ranges::find_if(groups, [&](const std::vector<int>& group) {
      const int other = continuous_[group.front()];
      return !parts[index].empty() && parts[index] == parts[other] &&
             model_.parameters[index].dimension == model_.parameters[other].dimension;
    });
    (same == groups.end() ? groups.emplace_back() : *same).push_back(i);
  }
  return groups;
}

int SearchSpace::coordinate_of(const std::optional<Expression>& formula) const {
  const auto at = std::ranges::find(continuous_, formula ? formula->sole_parameter() : -1);
  return at == continuous_.end() ? -1 : static_cast<int>(at - continuous_.begin());
}

std::vector<std::pair<int, double>> SearchSpace::muting(int tone) const {
  if (tone < 0) return {};
  std::vector<std::pair<int, double>> held{{coordinate_of(model_.tones[tone].depth), 0}};
  const int frequency = coordinate_of(model_.tones[tone].frequency);
  const auto shares = [&](const Tone& other) {
    std::vector<bool> used(model_.parameters.size());
    mark_dependencies(model_, other.frequency, used);
    return static_cast<bool>(used[continuous_[frequency]]);
  };
  if (frequency >= 0 && std::ranges::count_if(model_.tones, shares) == 1)
    held.emplace_back(frequency, 1 / std::numbers::phi);
  return held;
}

int SearchSpace::optional_tone() const {
  int weakest = -1;
  double least = infinity;
  for (int tone = 0; count(model_.tones) > 2 && tone < count(model_.tones); ++tone) {
    const auto names = [&](const Probe* probe) {
      return probe->in.harmonic[tone] != probe->out.harmonic[tone];
    };
    const int depth = coordinate_of(model_.tones[tone].depth);
    const auto shares = [&](const Tone& other) { return coordinate_of(other.depth) == depth; };
    if (depth < 0 || std::ranges::count_if(model_.tones, shares) > 1 ||
        std::ranges::any_of(solved_probes(model_.probes), names) || has_switches(model_))
      continue;
    const Range& range = *model_.parameters[continuous_[depth]].range;
    if (range.min >= 0 && range.min + range.max <= least)
      std::tie(weakest, least) = std::pair(tone, range.min + range.max);
  }
  return weakest;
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

}  // namespace loopsynth
