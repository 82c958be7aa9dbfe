#include "search/survey.hpp"

#include <fmt/core.h>

#include "goals/assessment.hpp"
#include "goals/convergence.hpp"

namespace loopsynth {
namespace {

std::pair<int, std::vector<double>> axis(const Model& model, const std::string& name, int points) {
  const int index = index_of(model.parameters, name);
  if (index < 0) throw InputError(no_such("parameter", name, names_of(model.parameters)));
  const Parameter& parameter = model.parameters[index];
  if (!parameter.searched()) {
    fail(parameter.where,
         fmt::format("a map runs over a parameter's range, but {} has no min and max", name));
  }
  std::vector<double> values = parameter.continuous()
                                   ? linspace(parameter.range->min, parameter.range->max, points)
                                   : parameter.choices;
  std::ranges::sort(values);
  return {index, values};
}

Values values_of(const SurveyPoint& point) {
  Values values{{point.numbers.begin(), point.numbers.end()}};
  for (const std::vector<double>& own : point.per_cell)
    values.per_cell.emplace_back(own.begin(), own.end());
  return values;
}

}  // namespace

std::vector<std::optional<Design>> survey(const Model& model, const SurveyJob& job) {
  std::vector<std::optional<Design>> designs;
  for (const SurveyPoint& point : job.points) {
    Values values = values_of(point);
    values.whole_loop = job.whole_loop;
    bool physical = false;
    Findings().attempt([&] { physical = make_netlist(model, values).physical(); });
    designs.emplace_back();
    if (!physical) continue;
    const Truncation truncation =
        job.truncation
            ? *job.truncation
            : choose_truncation(model, values, telling_frequencies(model, values, false));
    designs.back() = assess(model, values,
                            {.truncation = truncation,
                             .reserve = false,
                             .convergence = !job.truncation,
                             .may_raise = !job.truncation && !model.solver.order})
                         .design;
  }
  return designs;
}

void restore_names(const Model& model, const Values& values, Design& design) {
  design.parameters = bare_design(model, values).parameters;
  for (int goal = 0; goal < count(design.goals); ++goal) {
    design.goals[goal].name = model.goals[goal]->name;
    design.goals[goal].type = model.goals[goal]->type;
    design.goals[goal].unit = model.goals[goal]->unit;
  }
}

std::vector<Design> run_survey(Runner& runner, const std::string& stage, const SurveyJob& job) {
  constexpr int per_task = 8;
  const Model& model = runner.model();
  std::vector<SurveyJob> parts;
  for (int first = 0; first < count(job.points); first += per_task) {
    const auto begin = job.points.begin() + first;
    parts.push_back({{begin, begin + std::min(per_task, count(job.points) - first)},
                     job.truncation,
                     job.whole_loop});
  }
  const auto answers = runner.run<std::vector<std::optional<Design>>>("survey", stage, parts);
  std::vector<Design> designs;
  for (int i = 0; i < count(job.points); ++i) {
    const auto& answer = answers[i / per_task];
    Design& design = designs.emplace_back(
        answer ? answer->at(i % per_task).value_or(Design{.flags = {"unphysical"}})
               : Design{Status::interrupted});
    restore_names(model, values_of({job.points[i].numbers}), design);
  }
  return designs;
}

Map make_map(Runner& runner, const std::string& x, const std::string& y, int points) {
  const Model& model = runner.model();
  if (x == y) throw InputError("a map needs two different parameters");
  if (points < 2 || 1.0 * points * points > limits::rows) {
    throw InputError(fmt::format(
        "a map has at least 2 points a side, and at most the limit of {} in all", limits::rows));
  }
  const auto [x_index, x_values] = axis(model, x, points);
  const auto [y_index, y_values] = axis(model, y, points);
  SurveyJob job;
  for (const double row : y_values) {
    for (const double column : x_values) {
      std::vector<double>& numbers =
          job.points.emplace_back(SurveyPoint{start_numbers(model)}).numbers;
      numbers[x_index] = column;
      numbers[y_index] = row;
      numbers = make_values(model, numbers).numbers();
    }
  }
  return {x, y, x_values, y_values, run_survey(runner, "mapping", job)};
}

}  // namespace loopsynth
