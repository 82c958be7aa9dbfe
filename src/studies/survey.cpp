#include "studies/survey.hpp"

#include "analysis/convergence.hpp"
#include "balance/operating_point.hpp"
#include "goals/assessment.hpp"
#include "goals/telling_points.hpp"
#include "search/trim.hpp"

namespace loopsynth {
namespace {

std::optional<Assessment> assess_point(const Model& model, const SurveyJob& job,
                                       const SurveyPoint& point) try {
  const Values values = built(model, make_values(model, point.numbers), point.errors);
  bool physical = false;
  Findings().attempt([&] { physical = lower_model(model, values).physical(); });
  if (!physical || (has_port_pump(model) && make_netlist(model, values).least_margin() <= 0))
    return std::nullopt;
  const Truncation truncation =
      job.truncation ? *job.truncation
                     : choose_truncation(model, values, telling_frequencies(model, values, false));
  return assess(model, values,
                {.truncation = truncation,
                 .subject = point.errors.common.empty() ? Subject::design : Subject::build,
                 .convergence = !job.truncation,
                 .may_raise = !job.truncation && !model.solver.order,
                 .known = job.known});
} catch (const NumericalError&) {
  return std::nullopt;  // It has no steady state.
}

/// Whoever tunes a build keeps the old setting if the new one is worse.
void try_trims(const Model& model, const SurveyJob& job, SurveyPoint point,
               std::optional<Assessment>& best) {
  try {
    point.numbers = trimmed_numbers(model, *job.truncation, point.numbers, point.errors, job.trims);
  } catch (const Error&) {
    return;
  }
  if (winding_down()) throw Stopped();  // A build that is half tuned would bias the yield.
  const Aim aim = weighted_aim(model);
  const auto merit = [&](const std::optional<Assessment>& own) {
    return own ? std::pair(own->violation, aim.scalar(objectives_in(model, own->objectives)))
               : std::pair(infinity, infinity);
  };
  std::optional<Assessment> tuned = assess_point(model, job, point);
  if (merit(tuned) < merit(best)) best = std::move(tuned);
}

}  // namespace

std::vector<std::optional<Design>> survey(const Model& model, const SurveyJob& job) {
  std::vector<std::optional<Design>> designs;
  for (const SurveyPoint& point : job.points) {
    std::optional<Assessment> found = assess_point(model, job, point);
    if (!job.trims.empty()) try_trims(model, job, point, found);
    designs.push_back(found ? std::optional(std::move(found->design)) : std::nullopt);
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

std::vector<Design> run_survey(Runner& runner, const std::string& stage, const SurveyJob& job,
                               bool forced) {
  const int per_task = job.trims.empty() ? 8 : 2;
  const Model& model = runner.model();
  std::vector<SurveyJob> parts;
  for (int first = 0; first < count(job.points); first += per_task) {
    const auto begin = job.points.begin() + first;
    parts.push_back({{begin, begin + std::min(per_task, count(job.points) - first)},
                     job.truncation,
                     job.trims,
                     job.known});
  }
  const auto answers =
      runner.run<std::vector<std::optional<Design>>>("survey", stage, parts, forced);
  std::vector<Design> designs;
  for (int i = 0; i < count(job.points); ++i) {
    const auto& answer = answers[i / per_task];
    Design& design = designs.emplace_back(
        answer ? answer->at(i % per_task).value_or(Design{.flags = {"unphysical"}})
               : Design{Status::interrupted});
    restore_names(model, make_values(model, job.points[i].numbers), design);
  }
  return designs;
}

}  // namespace loopsynth
