#include "goals/assessment.hpp"

#include "analysis/convergence.hpp"
#include "analysis/load_margin.hpp"
#include "analysis/scattering.hpp"
#include "analysis/sweep.hpp"
#include "balance/operating_point.hpp"
#include "balance/pump.hpp"
#include "goals/large_signal_notes.hpp"
#include "goals/telling_points.hpp"
#include "model/element_type.hpp"
#include "model/probe_level.hpp"
#include "model/stop.hpp"
#include "solver/parallel.hpp"
#include "stability/judgement.hpp"

namespace loopsynth {
namespace {

/// The goals at one order, and how far that order can be trusted for them.
struct Scoring {
  std::vector<Score> scores;
  std::vector<Score> next = {};  ///< At the next order, if that can be solved.
  double error = 0;
};

/// A notch may move with the order, or show only at the next, so the worst points of both count.
Scoring score_and_check(const Model& model, const Values& values, const Truncation& truncation,
                        std::span<const Pole> poles, std::span<const double> other_points) {
  Scoring scoring;
  parallel_for(2, team_size(), [&](int part, int /*worker*/) {
    if (part == 0) {
      Findings().attempt(
          [&] { scoring.next = score_goals(model, values, next_truncation(truncation), poles); });
    } else {
      scoring.scores = score_goals(model, values, truncation, poles);
    }
  });
  std::vector<WorstPoint> worst;
  for (const std::vector<Score>* scores : {&scoring.scores, &scoring.next}) {
    for (const Score& score : *scores)
      worst.insert(worst.end(), score.worst.begin(), score.worst.end());
  }
  scoring.error = truncation_error(model, values, truncation, other_points, worst);
  return scoring;
}

void add_scores(const Model& model, Scoring scoring, Assessment& assessment) {
  Design& design = assessment.design;
  for (int goal = 0; goal < count(scoring.scores); ++goal) {
    Score& score = scoring.scores[goal];
    if (model.goals[goal]->role == Goal::Role::target)
      design.cost = design.cost.value_or(0) + score.objective;
    assessment.objectives.push_back(score.objective);
    assessment.violation += score.violation;
    design.goals.push_back(std::move(score.reported));
  }
  for (Score& score : scoring.next) assessment.at_next_order.push_back(std::move(score.reported));
}

bool add_sweep(const Model& model, const Values& values, const Truncation& truncation,
               const AssessOptions& options, Design& design) {
  design.frequency.clear();
  design.probes.clear();
  std::vector<double> frequencies = sweep_frequencies(model, values);
  const std::vector<Terminal> ports =
      options.with_network ? recorded_ports(model, count(frequencies)) : std::vector<Terminal>();
  SweepWithNetwork sweep;
  if (!run_until(options.skip_sweep, [&] {
        sweep = sweep_with_network(model, values, truncation, ports, frequencies, options.threads);
      })) {
    return false;
  }
  set_sweep(model, std::move(frequencies), sweep.probes, design);
  design.network = std::move(sweep.network);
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

/// Returns its violation.
double add_loads(const Model& model, const Values& values, const AssessOptions& options,
                 Stability& stability) {
  if (!options.find_vswr && !(options.require_headroom && has_mismatch(model))) return 0;
  const double miss = judge_loads(model, values, stability);
  return options.require_headroom && stability.verdict == Verdict::stable ? miss : 0;
}

/// Whether the circuit stays physical, and clear of a jump, as its pumps rise by that factor.
HeadroomVerdict way_up_to(const Model& model, const Values& values, double highest,
                          double& lost_at) {
  Values raised = values;
  raised.pump *= highest;
  if (!lower_model(model, raised).physical()) return HeadroomVerdict::unphysical;
  if (!has_port_pump(model) || highest == 1) return HeadroomVerdict::kept;
  try {
    if (const std::optional<Jump> jump = jump_within(model, values, highest)) {
      lost_at = jump->rising;
      return HeadroomVerdict::jumps;
    }
    return make_netlist(model, raised).least_margin() > 0 ? HeadroomVerdict::kept
                                                          : HeadroomVerdict::unphysical;
  } catch (const NumericalError&) {
    return HeadroomVerdict::unknown;
  }
}

/// Sets the design's stability and the verdict on its headroom, and adds their violation. Returns
/// the poles that a scan of the goals must know.
std::vector<Pole> add_stability(const Model& model, const Values& values,
                                const AssessOptions& options, Assessment& assessment) {
  StabilityRequest request{options.find_onset,
                           options.require_headroom ? 1 + model.search.headroom : 1};
  for (const auto& goal : model.goals) {
    // A band may reach well beyond the frequency that it is around.
    for (const double anchor : goal->anchors(values))
      request.frequency = std::max(request.frequency, 3 * anchor);
  }
  const HeadroomVerdict way =
      way_up_to(model, values, request.highest, assessment.headroom_lost_at);
  if (way != HeadroomVerdict::kept) request.highest = 1;
  if (has_port_pump(model))
    assessment.violation += std::max(-make_netlist(model, values).least_margin(), 0.0);
  Judgement judgement = judge_stability(model, values, request);
  assessment.design.stability = std::move(judgement.stability);
  assessment.violation += add_loads(model, values, options, assessment.design.stability);
  const Stability& then = judgement.raised.stability;
  if (const double now = instability(model, assessment.design.stability); now > 0) {
    assessment.violation += now;
  } else if (way != HeadroomVerdict::kept) {
    assessment.headroom = way;
    assessment.violation += 0.1;
  } else if (instability(model, then) > 0) {
    assessment.headroom =
        then.verdict == Verdict::unstable ? HeadroomVerdict::oscillates : HeadroomVerdict::unknown;
    assessment.headroom_lost_at = judgement.raised.factor;
    assessment.violation += instability(model, then) / 10;
  }
  return std::move(judgement.poles);
}

/// Sets the harmonics and the status. Without its `whole` sweep a design counts as interrupted.
void conclude(const Model& model, const Truncation& truncation, double error, bool whole,
              Assessment& assessment) {
  Design& design = assessment.design;
  design.harmonics = {truncation.order, truncation.diamond, error <= model.solver.tolerance,
                      std::min(error, 1e30)};
  assessment.violation += design.harmonics.converged ? 0 : std::min(error, 0.5);
  design.status = assessment.violation == 0 ? Status::met : Status::unmet;
  if (!whole) design.status = Status::interrupted;
}

/// Adds what a search leaves out: the sweep, the check of its sharpest points, and the onset.
Assessment complete(const Model& model, const Values& values, const AssessOptions& options) {
  Assessment assessment{*options.settled};
  Design& design = assessment.design;
  const Truncation truncation = truncation_of(design);
  bool whole = true;
  double error = 0;
  parallel_for(2, options.threads, [&](int part, int /*worker*/) {
    if (part == 0) {
      design.stability = judge_stability(model, values, {options.find_onset}).stability;
      assessment.violation = add_loads(model, values, options, design.stability);
    } else {
      whole = !options.sweep || add_sweep(model, values, truncation, options, design);
      error = truncation_error(model, values, truncation, sharpest_points(model, design));
    }
  });
  assessment.violation += instability(model, design.stability);
  conclude(model, truncation, std::max(error, design.harmonics.error), whole, assessment);
  return assessment;
}

Assessment assess_in_team(const Model& model, const Values& values, const AssessOptions& options) {
  Assessment assessment{bare_design(model, values)};
  Design& design = assessment.design;
  const std::vector<double> telling = telling_frequencies(model, values, true);
  const bool checked = options.convergence && !model.tones.empty();
  const bool may_raise = options.may_raise || (!options.truncation && !model.solver.order);
  Truncation truncation;
  bool whole = true;
  double error = 0;
  const auto sweep_and_check = [&] {
    whole = !options.sweep || add_sweep(model, values, truncation, options, design);
    if (checked) error = truncation_error(model, values, truncation, telling);
  };
  std::vector<Pole> poles;
  parallel_for(2, options.threads, [&](int part, int /*worker*/) {
    if (part == 1) {
      poles = add_stability(model, values, options, assessment);
      return;
    }
    truncation =
        options.truncation ? *options.truncation : choose_truncation(model, values, telling);
    sweep_and_check();
  });
  Scoring scoring;
  while (true) {
    scoring =
        checked ? score_and_check(model, values, truncation, poles, sharpest_points(model, design))
                : Scoring{score_goals(model, values, truncation, poles, options.known)};
    error = std::max(error, scoring.error);
    if (error <= model.solver.tolerance || !may_raise || !whole ||
        !can_raise(model, values, truncation, telling))
      break;
    truncation = next_truncation(truncation);
    sweep_and_check();
  }
  add_scores(model, std::move(scoring), assessment);
  conclude(model, truncation, error, whole, assessment);
  return assessment;
}

}  // namespace

std::vector<Score> score_goals(const Model& model, const Values& values,
                               const Truncation& truncation, std::span<const Pole> poles,
                               std::span<const GoalScore> known) {
  std::vector<Score> scores;
  if (model.goals.empty()) return scores;
  ProbeSolver solver(model, model.probes, truncation, values);
  Scanner scanner(solver, poles, known);
  scores.reserve(model.goals.size());
  for (const auto& goal : model.goals) scores.push_back(goal->score(scanner));
  return scores;
}

void set_sweep(const Model& model, std::vector<double> frequencies, const Response& response,
               Design& design) {
  design.probes.clear();
  design.frequency = std::move(frequencies);
  for (int probe = 0; probe < count(model.probes); ++probe) {
    Trace& trace = design.probes.emplace_back(Trace{model.probes[probe].name, {}});
    trace.power_ratio = is_power_ratio(model.probes[probe]);
    trace.values.reserve(design.frequency.size());
    for (int point = 0; point < response.points(); ++point)
      trace.values.push_back(response.value(probe, point));
  }
}

std::optional<Range> band_of(const Goal& goal, const GoalScore& score, const Values& values) {
  const std::vector<double> named = score.band.empty() ? goal.anchors(values) : score.band;
  return named.empty() ? std::nullopt : std::optional(Range{named.front(), named.back()});
}

std::vector<Range> goal_bands(const Model& model, const Design& design) {
  const Values values = make_values(model, numbers_of(design));
  std::vector<Range> bands;
  for (int goal = 0; goal < count(design.goals); ++goal) {
    const std::optional<Range> band = band_of(*model.goals[goal], design.goals[goal], values);
    if (band && band->max > 0) bands.push_back(*band);
  }
  return bands;
}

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

Design unjudged_design(const Model& model, const Values& values) {
  Design design = bare_design(model, values);
  design.status = Status::interrupted;
  design.stability.reason = "the run was interrupted before this design was judged";

  return design;
}

int goal_lost_at_next_order(const Assessment& assessment, double share) {
  for (int goal = 0; goal < count(assessment.at_next_order); ++goal) {
    const GoalScore& here = assessment.design.goals[goal];
    const GoalScore& next = assessment.at_next_order[goal];
    if (here.met && (!next.met || (!here.band.empty() && next.value < (1 - share) * here.value)))
      return goal;
  }
  return -1;
}

Assessment assess(const Model& model, const Values& values, const AssessOptions& options) {
  require_physical(lower_model(model, values));
  Assessment assessment;
  parallel_for(1, options.threads, [&](int, int) {
    if (options.settled != nullptr) {
      assessment = complete(model, values, options);
      const Design& design = assessment.design;
      if (design.harmonics.converged || !options.may_raise || design.status == Status::interrupted)
        return;
    }
    assessment = assess_in_team(model, values, options);
  });
  if (options.large_signal) add_large_signal(model, values, options.find_onset, assessment.design);
  return assessment;
}

}  // namespace loopsynth
