#include "goals/assessment.hpp"

#include "goals/convergence.hpp"
#include "goals/sweep.hpp"
#include "solver/stability.hpp"

namespace loopsynth {
namespace {

void score_goals(const Model& model, const Values& values, const Truncation& truncation,
                 Assessment& assessment) {
  if (model.goals.empty()) return;
  Design& design = assessment.design;
  ProbeSolver solver(model, model.probes, truncation, values);
  Scanner scanner(solver, design.stability.poles);
  for (const auto& goal : model.goals) {
    Score score = goal->score(scanner);
    if (goal->role == Goal::Role::target) design.cost = design.cost.value_or(0) + score.objective;
    assessment.objectives.push_back(score.objective);
    assessment.violation += score.violation;
    design.goals.push_back(std::move(score.reported));
  }
}

bool add_sweep(const Model& model, const Values& values, const Truncation& truncation,
               const AssessOptions& options, Design& design) {
  std::vector<double> frequencies = sweep_frequencies(model, values);
  const Response response = sweep_probes(model, model.probes, truncation, values, frequencies,
                                         options.threads, options.interrupted);
  if (response.points() != count(frequencies)) return false;
  design.frequency = std::move(frequencies);
  for (int probe = 0; probe < count(model.probes); ++probe) {
    Trace& trace = design.probes.emplace_back(Trace{model.probes[probe].name, {}});
    trace.values.reserve(design.frequency.size());
    for (int point = 0; point < response.points(); ++point)
      trace.values.push_back(response.value(probe, point));
  }
  return true;
}

/// How far a verdict is from `stable`, on the scale of the goals' violations.
double instability(const Model& model, const Stability& stability) {
  if (stability.verdict == Verdict::unstable) {
    return 1 + stability.growth_rate.value_or(0) / (two_pi * model.typical_frequency);
  }
  return stability.verdict == Verdict::unknown && !model.search.allow_unknown_stability ? 0.5 : 0;
}

double instability_in_reserve(const Model& model, Values values, const StabilityJudge& judge) {
  values.pump *= 1 + model.search.headroom;
  if (!make_netlist(model, values).physical()) return 1;
  return instability(model, judge.verdict_at(1 + model.search.headroom));
}

}  // namespace

std::vector<double> numbers_of(const Design& design) {
  std::vector<double> numbers;
  numbers.reserve(design.parameters.size());
  for (const NamedValue& parameter : design.parameters) numbers.push_back(parameter.value);
  return numbers;
}

Design bare_design(const Model& model, const Values& values) {
  Design design;
  for (int i = 0; i < count(model.parameters); ++i)
    design.parameters.push_back({model.parameters[i].name, values.common[i].value});
  return design;
}

Assessment assess(const Model& model, const Values& values, const AssessOptions& options) {
  require_physical(make_netlist(model, values));
  Assessment assessment{bare_design(model, values)};
  Design& design = assessment.design;
  std::vector<double> telling = telling_frequencies(model, values, true);
  const Truncation truncation =
      options.truncation ? *options.truncation : choose_truncation(model, values, telling);
  const StabilityJudge judge(model, values);
  design.stability = options.headroom ? judge.with_headroom() : judge.verdict();
  score_goals(model, values, truncation, assessment);
  const bool whole = !options.sweep || add_sweep(model, values, truncation, options, design);

  for (const GoalScore& goal : design.goals)
    telling.insert(telling.end(), goal.band.begin(), goal.band.end());
  const double error =
      options.convergence ? truncation_error(model, values, truncation, telling) : 0;
  design.harmonics = {truncation.order, truncation.diamond, error <= model.solver.tolerance,
                      std::min(error, 1e30)};
  if (!design.harmonics.converged) assessment.violation += std::min(error, 0.5);

  double unstable = instability(model, design.stability);
  if (unstable == 0 && options.reserve && model.search.headroom > 0) {
    unstable = instability_in_reserve(model, values, judge) / 10;
    assessment.keeps_headroom = unstable == 0;
  }
  assessment.oscillates = unstable >= (assessment.keeps_headroom ? 1 : 0.1);
  assessment.violation += unstable;
  design.status = !whole                      ? Status::interrupted
                  : assessment.violation == 0 ? Status::met
                                              : Status::unmet;
  return assessment;
}

}  // namespace loopsynth
