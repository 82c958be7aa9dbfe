#include "studies/map.hpp"

#include <fmt/format.h>

#include "studies/survey.hpp"
#include "studies/yield.hpp"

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

}  // namespace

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
    }
  }
  std::vector<Design> designs = run_survey(runner, "mapping", job);
  for (Design& design : designs) check_yield(runner, design, model.search.yield);
  return {x, y, x_values, y_values, std::move(designs)};
}

}  // namespace loopsynth
