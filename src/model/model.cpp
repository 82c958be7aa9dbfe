#include "model/model.hpp"

#include <set>

#include "model/element_type.hpp"

namespace loopsynth {
namespace {

/// The probes and all those that they are made of, each once.
std::vector<const Probe*> with_parts(std::span<const Probe> probes) {
  std::vector<const Probe*> all;
  std::set<const Probe*> seen;
  for (const Probe& probe : probes) all.push_back(&probe);
  for (int i = 0; i < count(all); ++i) {
    for (const std::shared_ptr<const Probe>& part : all[i]->parts) {
      if (seen.insert(part.get()).second) all.push_back(part.get());
    }
  }
  return all;
}

}  // namespace

std::vector<double> Values::numbers() const {
  std::vector<double> result;
  result.reserve(common.size());
  for (const Dual& value : common) result.push_back(value.value);
  return result;
}

std::vector<double> Values::key(bool with_slopes) const {
  std::vector<double> all{pump,
                          whole_loop ? 0.0 : period,
                          fitted ? 1.0 : 0,
                          1.0 * count(per_cell),
                          with_slopes ? 1.0 * active : 0,
                          1.0 * count(locked_as_at)};
  std::ranges::copy(locked_as_at, std::back_inserter(all));
  const auto add = [&](const Dual& value) {
    all.push_back(value.value);
    for (int i = 0; with_slopes && i < active; ++i) all.push_back(value.slope(i));
  };
  std::ranges::for_each(common, add);
  for (const std::vector<Dual>& own : per_cell) std::ranges::for_each(own, add);
  for (const PumpLoad& load : pump_loads) {
    all.insert(all.end(), {1.0 * load.element, 1.0 * load.cell});
    all.insert(all.end(), load.harmonic.begin(), load.harmonic.end());
    for (const Dual& part : {load.reflection.re, load.reflection.im, load.transmission}) add(part);
  }
  return all;
}

Values Values::without_slopes() const {
  Values plain = *this;
  plain.for_each([](Dual& value) { value.slopes.clear(); });
  plain.active = 0;
  return plain;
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
    if (index >= count(used) || used[index]) continue;  // Beyond them lie a formula's probes.
    used[index] = true;
    if (const auto& formula = model.parameters[index].formula) {
      mark_dependencies(model, *formula, used);
    }
  }
}

void visit_expressions(const Model& model, const Element& element,
                       const std::function<void(std::string_view, const Expression&)>& visit) {
  for (const auto& [key, expressions] : element.values) {
    for (const Expression& expression : expressions) visit(key, expression);
  }
  if (element.type->pump == ElementType::Pump::clock) return;
  for (const int index : element.tones) {
    const Tone& tone = model.tones[index];
    if (tone.depth) visit({}, *tone.depth);
    if (tone.voltage) visit({}, *tone.voltage);
    if (tone.power) visit({}, *tone.power);
    for (const ComplexExpression& coefficient : tone.coefficients) {
      visit({}, coefficient.re);
      visit({}, coefficient.im);
    }
  }
}

std::vector<const Probe*> solved_probes(std::span<const Probe> probes) {
  std::vector<const Probe*> solved;
  for (const Probe* probe : with_parts(probes)) {
    if (!probe->formula) solved.push_back(probe);
  }
  return solved;
}

bool has_probe(std::span<const Probe> probes, Probe::Kind kind) {
  return std::ranges::count(solved_probes(probes), kind, &Probe::kind) > 0;
}

void mark_dependencies(const Model& model, const Probe& probe, std::vector<bool>& used) {
  for (const Probe* part : with_parts({&probe, 1})) {
    if (part->formula) mark_dependencies(model, *part->formula, used);
    if (part->spacing) mark_dependencies(model, *part->spacing, used);
  }
}

std::vector<bool> circuit_dependencies(const Model& model) {
  std::vector<bool> used(model.parameters.size());
  for (const Element& element : model.elements) {
    visit_expressions(model, element, [&](std::string_view, const Expression& expression) {
      mark_dependencies(model, expression, used);
    });
    for (const int index : element.tones) {
      mark_dependencies(model, model.tones[index].frequency, used);
      mark_dependencies(model, model.tones[index].phase, used);
    }
  }
  return used;
}

std::vector<bool> tone_dependencies(const Model& model, Expression Tone::*key) {
  std::vector<bool> used(model.parameters.size());
  for (const Tone& tone : model.tones) mark_dependencies(model, tone.*key, used);
  return used;
}

std::vector<double> spaced_like_sweep(const Model& model, const Range& range, int points) {
  std::vector<double> grid = linspace(range.min, range.max, points);
  for (int i = 1; model.sweep && model.sweep->logarithmic && i + 1 < points; ++i)
    grid[i] = range.min * std::pow(range.max / range.min, i / (points - 1.0));
  return grid;
}

std::vector<double> sweep_frequencies(const Model& model, const Values& values) {
  if (!model.sweep) return {};
  const Range range{values(model.sweep->start).value, values(model.sweep->stop).value};
  return spaced_like_sweep(model, range, model.sweep->points);
}

bool has_sampled_data(const Model& model) {
  return std::ranges::any_of(model.elements,
                             [](const Element& element) { return element.data != nullptr; });
}

bool has_port_pump(const Model& model) {
  return std::ranges::any_of(model.tones, [](const Tone& tone) { return tone.port.has_value(); });
}

bool is_in_use(const Model& model, int tone) {
  return std::ranges::any_of(model.elements, [&](const Element& element) {
    return std::ranges::count(element.tones, tone) > 0;
  });
}

}  // namespace loopsynth
