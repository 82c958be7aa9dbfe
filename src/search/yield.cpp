#include "search/yield.hpp"

#include <fmt/core.h>

#include <numeric>

#include "search/survey.hpp"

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

SurveyPoint draw(const Model& model, const std::vector<int>& varied, Random random) {
  const auto vary = [&](std::vector<double>& numbers, bool per_cell) {
    for (const int index : varied) {
      const Tolerance& tolerance = *model.parameters[index].tolerance;
      if (tolerance.per_cell != per_cell) continue;
      const double deviation =
          tolerance.size * (tolerance.normal ? random.normal() / 3 : random.uniform(-1, 1));
      numbers[index] += tolerance.relative ? deviation * numbers[index] : deviation;
    }
  };
  SurveyPoint point{start_numbers(model)};
  vary(point.numbers, false);
  if (std::ranges::any_of(varied,
                          [&](int index) { return model.parameters[index].tolerance->per_cell; })) {
    point.per_cell.assign(model.cells, point.numbers);
    for (std::vector<double>& own : point.per_cell) vary(own, true);
  }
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
double importance(const Model& model, int index, const std::vector<const SurveyPoint*>& points,
                  const std::vector<std::vector<double>>& outcomes) {
  const bool per_cell = model.parameters[index].tolerance->per_cell;
  std::vector<std::vector<double>> features(per_cell ? model.cells + 1 : 2,
                                            std::vector<double>(points.size()));
  for (int sample = 0; sample < count(points); ++sample) {
    for (int cell = 0; cell + 1 < count(features); ++cell) {
      const SurveyPoint& point = *points[sample];
      const double deviation =
          (per_cell ? point.per_cell[cell] : point.numbers)[index] - model.parameters[index].value;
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

void add_interval(Yield& yield) {
  constexpr double z = 1.959963984540054;
  const double n = yield.samples;
  const double centre = (yield.yield + z * z / (2 * n)) / (1 + z * z / n);
  const double half =
      z * std::sqrt(yield.yield * (1 - yield.yield) / n + z * z / (4 * n * n)) / (1 + z * z / n);
  yield.low = std::clamp(centre - half, 0.0, yield.yield);
  yield.high = std::clamp(centre + half, yield.yield, 1.0);
}

Yield tally(const Model& model, const std::vector<Design>& designs) {
  Yield yield{.high = 1};
  for (const auto& goal : model.goals) yield.goals.push_back({goal->name});
  for (const Design& design : designs) {
    if (design.status == Status::interrupted) continue;
    ++yield.samples;
    yield.yield += design.status == Status::met ? 1 : 0;
    yield.unphysical += design.flags.empty() ? 0 : 1;
    yield.oscillating += design.stability.verdict == Verdict::unstable ? 1 : 0;
    yield.undecided += design.flags.empty() && design.stability.verdict == Verdict::unknown ? 1 : 0;
    for (int goal = 0; goal < count(design.goals); ++goal) {
      yield.goals[goal].yield += design.goals[goal].met ? 1 : 0;
      yield.goals[goal].values.push_back(design.goals[goal].value);
    }
  }
  if (yield.samples == 0) return yield;
  for (double* share : {&yield.yield, &yield.unphysical, &yield.oscillating, &yield.undecided})
    *share /= yield.samples;
  for (GoalSamples& goal : yield.goals) goal.yield /= yield.samples;
  add_interval(yield);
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
  for (int sample = 0; sample < samples; ++sample) {
    job.points.push_back(
        draw(model, varied, Random({runner.seed(), static_cast<std::uint64_t>(sample), 2})));
    if (24.0 * samples * count(job.points[0].per_cell) * count(model.parameters) >
        limits::memory_bytes) {
      throw InputError("these samples would need more memory than the limit; take fewer");
    }
  }
  const std::vector<Design> designs = run_survey(runner, "sampling", job);
  Yield yield = tally(model, designs);

  std::vector<const SurveyPoint*> scored;
  std::vector<std::vector<double>> outcomes;
  std::vector<double> growth;
  for (int i = 0; i < samples; ++i) {
    if (designs[i].status == Status::interrupted || !designs[i].flags.empty()) continue;
    scored.push_back(&job.points[i]);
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
