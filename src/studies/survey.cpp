#include "studies/survey.hpp"

#include "analysis/convergence.hpp"
#include "goals/assessment.hpp"
#include "goals/telling_points.hpp"

namespace loopsynth {
namespace {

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
                             .require_headroom = false,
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

}  // namespace loopsynth
