#include "goals/assessment.hpp"

#include "goals/convergence.hpp"
#include "goals/sweep.hpp"
#include "solver/parallel.hpp"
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
    const double rate = stability.growth_rate.value_or(0);
    return 1 + rate / std::hypot(rate, two_pi * stability.frequency.value_or(0));
  }
  return stability.verdict == Verdict::unknown && !model.search.allow_unknown_stability ? 0.5 : 0;
}

/// Sets the design's stability and the assessment's reserve, and returns their violation.
double judge_stability(const Model& model, const Values& values, const AssessOptions& options,
                       Assessment& assessment) {
  const StabilityJudge judge(model, values);
  assessment.design.stability = options.headroom ? judge.with_headroom() : judge.verdict();
  const double now = instability(model, judge.verdict());
  if (now > 0 || !options.reserve || model.search.headroom == 0) return now;
  Values raised = values;
  raised.pump *= 1 + model.search.headroom;
  if (!make_netlist(model, raised).physical()) {
    assessment.reserve = Reserve::unphysical;
    return 0.1;
  }
  const Stability then = judge.verdict_at(1 + model.search.headroom);
  if (instability(model, then) == 0) return 0;
  assessment.reserve = then.verdict == Verdict::unstable ? Reserve::oscillates : Reserve::unknown;
  return instability(model, then) / 10;
}

Assessment assess_in_team(const Model& model, const Values& values, const AssessOptions& options) {
  Assessment assessment{bare_design(model, values)};
  Design& design = assessment.design;
  const std::vector<double> telling = telling_frequencies(model, values, true);
  Truncation truncation;
  bool whole = true;
  double error = 0;
  double unstable = 0;
  parallel_for(2, options.threads, [&](int part, int /*worker*/) {
    if (part == 1) {
      unstable = judge_stability(model, values, options, assessment);
      return;
    }
    truncation =
        options.truncation ? *options.truncation : choose_truncation(model, values, telling);
    whole = !options.sweep || add_sweep(model, values, truncation, options, design);
    if (options.convergence) error = truncation_error(model, values, truncation, telling);
  });
  score_goals(model, values, truncation, assessment);

  std::vector<double> edges;
  for (const GoalScore& goal : design.goals)
    edges.insert(edges.end(), goal.band.begin(), goal.band.end());
  if (options.convergence && !edges.empty())
    error = std::max(error, truncation_error(model, values, truncation, edges));
  design.harmonics = {truncation.order, truncation.diamond, error <= model.solver.tolerance,
                      std::min(error, 1e30)};
  assessment.violation += unstable + (design.harmonics.converged ? 0 : std::min(error, 0.5));
  design.status = assessment.violation == 0 ? Status::met : Status::unmet;
  if (!whole) design.status = Status::interrupted;
  return assessment;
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
  Assessment assessment;
  parallel_for(1, options.threads,
               [&](int, int) { assessment = assess_in_team(model, values, options); });
  return assessment;
}

}  // namespace loopsynth
