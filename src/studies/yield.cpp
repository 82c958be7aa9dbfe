#include "studies/yield.hpp"

#include <fmt/core.h>

#include <numeric>

#include "goals/goal.hpp"
#include "model/random.hpp"
#include "studies/survey.hpp"

namespace loopsynth {
namespace {

std::vector<int> toleranced(const Model& model) {
  const std::vector<bool> in_frequencies = tone_dependencies(model, &Tone::frequency);
  std::vector<int> indices;
  for (int i = 0; i < count(model.parameters); ++i) {
    const Parameter& parameter = model.parameters[i];
    if (!parameter.tolerance) continue;
    if (parameter.tolerance->per_cell && in_frequencies[i]) {
      fail(
          parameter.where,
          fmt::format("{} sets a pump frequency, which all cells share, so it cannot vary per cell",
                      parameter.name));
    }
    indices.push_back(i);
  }
  if (indices.empty()) {
    fail(model.where,
         "yield needs a parameter with a tolerance, such as "
         R"(C0 = { value = "7.8 pF", tolerance = "2 %" })");
  }
  return indices;
}

/// One build: each parameter's own error in each cell and the hub, as a share or in its unit.
struct Errors {
  std::vector<double> common;
  /// The common ones too. Empty if there are no others.
  std::vector<std::vector<double>> per_cell;
};

Errors draw(const Model& model, const std::vector<int>& varied, Random random) {
  const auto vary = [&](std::vector<double>& errors, bool per_cell) {
    for (const int index : varied) {
      const Tolerance& tolerance = *model.parameters[index].tolerance;
      if (tolerance.per_cell != per_cell) continue;
      errors[index] =
          tolerance.size * (tolerance.normal ? random.normal() / 3 : random.uniform(-1, 1));
    }
  };
  Errors errors{std::vector<double>(model.parameters.size())};
  vary(errors.common, false);
  if (std::ranges::any_of(varied,
                          [&](int index) { return model.parameters[index].tolerance->per_cell; })) {
    errors.per_cell.assign(model.cells + 1, errors.common);
    for (std::vector<double>& own : errors.per_cell) vary(own, true);
  }
  return errors;
}

/// A follower takes the errors of those that it follows, and then its own.
std::vector<double> numbers_with(const Model& model, const std::vector<double>& errors) {
  Values values = start_values(model);
  const auto add_error = [&](int index) {
    const std::optional<Tolerance>& tolerance = model.parameters[index].tolerance;
    double& value = values.common[index].value;
    if (tolerance) value += tolerance->relative ? errors[index] * value : errors[index];
  };
  for (int index = 0; index < count(errors); ++index) add_error(index);
  for (const int index : model.formula_order) {
    values.common[index] = values(*model.parameters[index].formula);
    add_error(index);
  }
  return values.numbers();
}

SurveyPoint build_with(const Model& model, const Errors& errors) {
  SurveyPoint point{numbers_with(model, errors.common)};
  for (const std::vector<double>& own : errors.per_cell)
    point.per_cell.push_back(numbers_with(model, own));
  return point;
}

/// The squared correlation, less what chance alone would give.
double explained(const std::vector<double>& x, const std::vector<double>& y) {
  const double size = count(x);
  const double x_mean = std::accumulate(x.begin(), x.end(), 0.0) / size;
  const double y_mean = std::accumulate(y.begin(), y.end(), 0.0) / size;
  double xx = 0;
  double yy = 0;
  double xy = 0;
  for (int i = 0; i < count(x); ++i) {
    xx += (x[i] - x_mean) * (x[i] - x_mean);
    yy += (y[i] - y_mean) * (y[i] - y_mean);
    xy += (x[i] - x_mean) * (y[i] - y_mean);
  }
  const bool varies = xx > 0 && yy > 1e-20 * size * y_mean * y_mean;
  return varies ? xy * xy / (xx * yy) - 1 / size : 0;
}

/// The largest share of an outcome's variance that one parameter explains, through its deviation
/// in each cell and their sum of squares: a design at its optimum feels only the square.
double importance(const Model& model, int index, const std::vector<const Errors*>& points,
                  const std::vector<std::vector<double>>& outcomes) {
  const bool per_cell = model.parameters[index].tolerance->per_cell;
  std::vector<std::vector<double>> features(per_cell ? model.cells + 2 : 2,
                                            std::vector<double>(points.size()));
  for (int sample = 0; sample < count(points); ++sample) {
    for (int cell = 0; cell + 1 < count(features); ++cell) {
      const Errors& errors = *points[sample];
      const double deviation = (per_cell ? errors.per_cell[cell] : errors.common)[index];
      features[cell][sample] = deviation;
      features.back()[sample] += deviation * deviation;
    }
  }
  double largest = 0;
  for (const std::vector<double>& outcome : outcomes) {
    double share = 0;
    for (const std::vector<double>& feature : features) share += explained(feature, outcome);
    largest = std::max(largest, std::min(share, 1.0));
  }
  return largest;
}

/// At 95 %.
Range wilson_interval(double share, double n) {
  constexpr double z = 1.959963984540054;
  const double centre = (share + z * z / (2 * n)) / (1 + z * z / n);
  const double half =
      z * std::sqrt(share * (1 - share) / n + z * z / (4 * n * n)) / (1 + z * z / n);
  return {std::clamp(centre - half, 0.0, share), std::clamp(centre + half, share, 1.0)};
}

Yield tally(const Model& model, const std::vector<Design>& designs) {
  Yield yield{.high = 1};
  Range passing;  // Without, and with, those that pass if they are stable.
  for (const auto& goal : model.goals) yield.goals.push_back({goal->name});
  for (const Design& design : designs) {
    if (design.status == Status::interrupted) continue;
    ++yield.samples;
    yield.yield += design.status == Status::met ? 1 : 0;
    yield.unphysical += design.flags.empty() ? 0 : 1;
    yield.oscillating += design.stability.verdict == Verdict::unstable ? 1 : 0;
    const bool undecided = design.flags.empty() && design.stability.verdict == Verdict::unknown;
    yield.undecided += undecided ? 1 : 0;
    const bool passes = design.status == Status::met && !undecided;
    const bool could_pass = undecided && std::ranges::all_of(design.goals, &GoalScore::met);
    passing.min += passes ? 1 : 0;
    passing.max += passes || could_pass ? 1 : 0;
    for (int goal = 0; goal < count(design.goals); ++goal) {
      yield.goals[goal].yield += design.goals[goal].met ? 1 : 0;
      yield.goals[goal].values.push_back(design.goals[goal].value);
    }
  }
  if (yield.samples == 0) return yield;
  for (double* share : {&yield.yield, &yield.unphysical, &yield.oscillating, &yield.undecided,
                        &passing.min, &passing.max})
    *share /= yield.samples;
  for (GoalSamples& goal : yield.goals) goal.yield /= yield.samples;
  yield.low = wilson_interval(passing.min, yield.samples).min;
  yield.high = wilson_interval(passing.max, yield.samples).max;
  if (passing.max > passing.min) yield.range = {passing.min, passing.max};
  return yield;
}

}  // namespace

Yield estimate_yield(Runner& runner, const Truncation& truncation, int samples) {
  const Model& model = runner.model();
  const std::vector<int> varied = toleranced(model);
  if (samples < 1 || samples > limits::rows) {
    throw InputError(
        fmt::format("the samples must number from 1 to the limit of {}", limits::rows));
  }
  const std::vector<bool> in_phases = tone_dependencies(model, &Tone::phase);
  SurveyJob job{
      {}, truncation, std::ranges::any_of(varied, [&](int index) { return in_phases[index]; })};
  std::vector<Errors> builds;
  for (int sample = 0; sample < samples; ++sample) {
    builds.push_back(
        draw(model, varied, Random({runner.seed(), static_cast<std::uint64_t>(sample), 2})));
    job.points.push_back(build_with(model, builds.back()));
    if (32.0 * samples * count(job.points[0].per_cell) * count(model.parameters) >
        limits::memory_bytes) {
      throw InputError("these samples would need more memory than the limit; take fewer");
    }
  }
  const std::vector<Design> designs = run_survey(runner, "sampling", job);
  Yield yield = tally(model, designs);

  std::vector<const Errors*> scored;
  std::vector<std::vector<double>> outcomes;
  std::vector<double> growth;
  for (int i = 0; i < samples; ++i) {
    if (designs[i].status == Status::interrupted || !designs[i].flags.empty()) continue;
    scored.push_back(&builds[i]);
    growth.push_back(designs[i].stability.growth_rate.value_or(0));
  }
  for (const GoalSamples& goal : yield.goals) outcomes.push_back(goal.values);
  if (yield.oscillating > 0 || outcomes.empty()) outcomes.push_back(growth);
  for (const int index : varied) {
    if (!scored.empty()) {
      yield.importance.push_back(
          {model.parameters[index].name, importance(model, index, scored, outcomes)});
    }
  }
  std::ranges::stable_sort(yield.importance, std::greater(), &NamedValue::value);
  return yield;
}

}  // namespace loopsynth
