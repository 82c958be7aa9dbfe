#include "studies/yield.hpp"

#include <fmt/format.h>

#include <numeric>

#include "goals/assessment.hpp"
#include "goals/claim.hpp"
#include "goals/telling_points.hpp"
#include "model/element_type.hpp"
#include "studies/survey.hpp"

namespace loopsynth {
namespace {

constexpr std::uint64_t claim_stream = 4;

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

/// `claimed` is the design, or one that claims nothing.
Yield tally(const Model& model, const std::vector<Design>& designs, const Design& claimed) {
  Yield yield{.high = 1};
  Range passing;  // Without, and with, those that pass if they are stable.
  for (const auto& goal : model.goals) yield.goals.push_back({goal->name});
  for (const Design& design : designs) {
    if (design.status == Status::interrupted) continue;
    ++yield.samples;
    const bool holds = holds_claims(model, design, claimed);
    yield.yield += holds && design.status == Status::met ? 1 : 0;
    yield.unphysical += design.flags.empty() ? 0 : 1;
    const Stability& stability = design.stability;
    const Verdict verdict = stability.ramp.value_or(stability.verdict);
    const bool on_load = verdict == Verdict::stable && !stability.bears_mismatch.value_or(true);
    yield.oscillating += verdict == Verdict::unstable || on_load ? 1 : 0;
    yield.oscillating_on_ramp += stability.ramp == Verdict::unstable ? 1 : 0;
    yield.oscillating_on_load += on_load ? 1 : 0;
    const bool undecided = design.flags.empty() && verdict == Verdict::unknown;
    yield.undecided += undecided ? 1 : 0;
    const bool passes = holds && design.status == Status::met && !undecided;
    const bool could_pass =
        holds && undecided && std::ranges::all_of(design.goals, &GoalScore::met);
    passing.min += passes ? 1 : 0;
    passing.max += passes || could_pass ? 1 : 0;
    for (int goal = 0; goal < count(design.goals); ++goal) {
      const bool reaches = claimed.goals.empty() ||
                           holds_claim(*model.goals[goal], design.goals[goal], claimed.goals[goal]);
      yield.goals[goal].yield += reaches && design.goals[goal].met ? 1 : 0;
      yield.goals[goal].values.push_back(design.goals[goal].value);
    }
  }
  if (yield.samples == 0) return yield;
  for (double* share :
       {&yield.yield, &yield.unphysical, &yield.oscillating, &yield.oscillating_on_ramp,
        &yield.oscillating_on_load, &yield.undecided, &passing.min, &passing.max})
    *share /= yield.samples;
  for (GoalSamples& goal : yield.goals) goal.yield /= yield.samples;
  yield.low = wilson_interval(passing.min, yield.samples).min;
  yield.high = wilson_interval(passing.max, yield.samples).max;
  if (passing.max > passing.min) yield.range = {passing.min, passing.max};
  return yield;
}

void add_importance(const Model& model, const SurveyJob& job, const std::vector<Design>& designs,
                    Yield& yield) {
  std::vector<const Errors*> scored;
  std::vector<std::vector<double>> outcomes;
  std::vector<double> growth;
  for (int i = 0; i < count(designs); ++i) {
    if (designs[i].status == Status::interrupted || !designs[i].flags.empty()) continue;
    scored.push_back(&job.points[i].errors);
    growth.push_back(designs[i].stability.growth_rate.value_or(0));
  }
  if (scored.empty()) return;
  for (const GoalSamples& goal : yield.goals) outcomes.push_back(goal.values);
  if (yield.oscillating > 0 || outcomes.empty()) outcomes.push_back(growth);
  for (const int index : toleranced(model)) {
    yield.importance.push_back(
        {model.parameters[index].key(), importance(model, index, scored, outcomes)});
  }
  std::ranges::stable_sort(yield.importance, std::greater(), &NamedValue::value);
}

/// `stream` keeps the builds of one purpose apart from those of another.
SurveyJob builds_of(const Model& model, const Design& design, int samples, std::uint64_t seed,
                    std::uint64_t stream) {
  require_tolerances(model, model.where, "yield");
  if (samples < 1 || samples > limits::rows) {
    throw InputError(
        fmt::format("the samples must number from 1 to the limit of {}", limits::rows));
  }
  const std::vector<int> varied = toleranced(model);
  SurveyJob job{.truncation = truncation_of_builds(model, make_values(model, numbers_of(design)),
                                                   truncation_of(design)),
                .known = design.goals};
  for (int sample = 0; sample < samples; ++sample) {
    Random random({seed, static_cast<std::uint64_t>(sample), stream});
    job.points.push_back({numbers_of(design), draw_errors(model, varied, random)});
    if (32.0 * samples * count(job.points[0].errors.per_cell) * count(model.parameters) >
        limits::memory_bytes) {
      throw InputError("these samples would need more memory than the limit; take fewer");
    }
  }
  return job;
}

/// Flags the parameters that set a pump or a bias.
std::vector<bool> on_the_bench(const Model& model) {
  std::vector<bool> used(model.parameters.size());
  for (const Element& element : model.elements) {
    visit_expressions(model, element, [&](std::string_view key, const Expression& expression) {
      if (key.empty() || key.starts_with("tones.") || key == "bias" || key == "duty" ||
          key == "phase")
        mark_dependencies(model, expression, used);
    });
  }
  for (const Tone& tone : model.tones) {
    mark_dependencies(model, tone.frequency, used);
    mark_dependencies(model, tone.phase, used);
  }
  return used;
}

}  // namespace

Yield estimate_yield(Runner& runner, const Design& design, int samples,
                     const std::vector<int>& trims) {
  const Model& model = runner.model();
  SurveyJob job = builds_of(model, design, samples, runner.seed(), 2);
  std::vector<Design> designs = run_survey(runner, "sampling", job);
  Yield yield = tally(model, designs, design);
  if (!trims.empty()) {
    const double untuned = yield.yield;
    job.trims = trims;
    designs = run_survey(runner, "retuning", job);
    yield = tally(model, designs, design);
    yield.untuned = untuned;
    for (const int index : trims) yield.trims.push_back(model.parameters[index].name);
  }
  if (model.search.yield > 0) yield.required = model.search.yield;
  add_importance(model, job, designs, yield);
  return yield;
}

Yield claim_yield(Runner& runner, Design& design, double share) {
  const Model& model = runner.model();
  const SurveyJob job = builds_of(model, design, claim_samples(model, share), 0, claim_stream);
  // After the time limit a design still needs its figures.
  const std::vector<Design> designs = run_survey(runner, "checking builds", job, true);
  claim(model, designs, share, design);
  // Where too few pass, the yield is that of the goals as they are stated.
  Yield yield = tally(model, designs, design);
  if (yield.yield < share * (1 - 1e-12)) yield = tally(model, designs, {});
  yield.required = share;
  if (yield.samples < count(designs)) design.status = Status::interrupted;
  add_importance(model, job, designs, yield);
  return yield;
}

void check_yield(Runner& runner, Design& design, double share) {
  constexpr int first_batch = 16;
  if (share == 0 || design.status != Status::met) return;
  const Model& model = runner.model();
  const int most = claim_samples(model, share);
  std::vector<Design> builds;
  Yield yield{.high = 1};
  while (count(builds) < most && yield.low < share && yield.high >= share) {
    const int wanted = std::min(most, std::max(first_batch, 3 * count(builds) / 2));
    SurveyJob job = builds_of(model, design, wanted, 0, claim_stream);
    job.points.erase(job.points.begin(), job.points.begin() + count(builds));
    std::ranges::move(run_survey(runner, "checking builds", job), std::back_inserter(builds));
    yield = tally(model, builds, {});
    if (yield.samples == wanted) continue;
    design.status = Status::interrupted;
    return;
  }
  if (yield.yield >= share * (1 - 1e-12)) return;
  design.status = Status::unmet;
  design.failures.emplace_back("too few builds meet the goals");
}

std::vector<int> trims_named(const Model& model, const std::vector<std::string>& names) {
  const std::vector<bool> tunable = on_the_bench(model);
  std::vector<int> trims;
  std::vector<std::string> known;
  for (int i = 0; i < count(model.parameters); ++i) {
    const Parameter& parameter = model.parameters[i];
    if (!parameter.continuous()) continue;
    known.insert(known.end(), {parameter.name, parameter.key()});
    if (names.empty() ? (tunable[i] || parameter.cell) && parameter.series.empty()
                      : std::ranges::count(names, parameter.name) +
                                std::ranges::count(names, parameter.key()) >
                            0)
      trims.push_back(i);
  }
  known.erase(std::unique(known.begin(), known.end()), known.end());
  for (const std::string& name : names) {
    if (std::ranges::count(known, name) == 0)
      throw InputError(no_such("parameter with a continuous range", name, known));
  }
  if (trims.empty()) {
    fail(model.where,
         "there is nothing to retune: give a pump's setting or a bias min and max, or name the "
         "trims");
  }
  return trims;
}

}  // namespace loopsynth
