#include "model/model.hpp"

namespace loopsynth {

std::vector<double> Values::numbers() const {
  std::vector<double> result;
  result.reserve(common.size());
  for (const Dual& value : common) result.push_back(value.value);
  return result;
}

std::vector<double> start_numbers(const Model& model) {
  std::vector<double> numbers;
  numbers.reserve(model.parameters.size());
  for (const Parameter& parameter : model.parameters) numbers.push_back(parameter.value);
  return numbers;
}

Values make_values(const Model& model, const std::vector<double>& numbers,
                   const std::vector<int>& active) {
  Values values;
  values.common.assign(numbers.begin(), numbers.end());
  values.active = count(active);
  for (int i = 0; i < count(active); ++i) {
    std::vector<double>& slopes = values.common[active[i]].slopes;
    slopes.assign(i + 1, 0);
    slopes[i] = 1;
  }
  for (const int index : model.formula_order) {
    if (std::ranges::count(active, index) == 0)
      values.common[index] = values(*model.parameters[index].formula);
  }
  return values;
}

void mark_dependencies(const Model& model, const Expression& expression, std::vector<bool>& used) {
  for (const int index : expression.parameters()) {
    if (used[index]) continue;
    used[index] = true;
    if (const auto& formula = model.parameters[index].formula) {
      mark_dependencies(model, *formula, used);
    }
  }
}

std::vector<bool> circuit_dependencies(const Model& model) {
  std::vector<bool> used(model.parameters.size());
  const auto mark = [&](const Expression& expression) {
    mark_dependencies(model, expression, used);
  };
  for (const Element& element : model.elements) {
    for (const auto& entry : element.values) std::ranges::for_each(entry.second, mark);
    for (const int index : element.tones) {
      const Tone& tone = model.tones[index];
      mark(tone.frequency);
      mark(tone.phase);
      if (tone.depth) mark(*tone.depth);
      if (tone.voltage) mark(*tone.voltage);
      for (const ComplexExpression& coefficient : tone.coefficients) {
        mark(coefficient.re);
        mark(coefficient.im);
      }
    }
  }
  return used;
}

std::vector<bool> tone_dependencies(const Model& model, Expression Tone::*key) {
  std::vector<bool> used(model.parameters.size());
  for (const Tone& tone : model.tones) mark_dependencies(model, tone.*key, used);
  return used;
}

std::vector<double> sweep_frequencies(const Model& model, const Values& values) {
  if (!model.sweep) return {};
  return linspace(values(model.sweep->start).value, values(model.sweep->stop).value,
                  model.sweep->points);
}

bool has_sampled_data(const Model& model) {
  return std::ranges::any_of(model.elements,
                             [](const Element& element) { return element.data != nullptr; });
}

}  // namespace loopsynth
