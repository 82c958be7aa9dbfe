#include "goals/assessment.hpp"

#include "analysis/convergence.hpp"
#include "analysis/load_margin.hpp"
#include "analysis/scattering.hpp"
#include "analysis/sweep.hpp"
#include "balance/operating_point.hpp"
#include "goals/large_signal_notes.hpp"
#include "goals/telling_points.hpp"
#include "model/element_type.hpp"
#include "model/probe_level.hpp"
#include "model/stop.hpp"
#include "solver/parallel.hpp"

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

/// Gives `report` the headroom of `searched`. That is looked for at a lower order, which can miss
/// what a scenario's stricter check has found.
void add_headroom(const Stability& searched, std::span<const Failure> failures, Stability& report) {
  report.headroom = searched.headroom;
  report.headroom_frequency = searched.headroom_frequency;
  report.headroom_note = searched.headroom_note;
  if (!searched.headroom_searched || searched.headroom_searched > report.headroom_searched)
    report.headroom_searched = searched.headroom_searched;
  for (const Failure& failure : failures) {
    if (failure.onset.factor.value_or(infinity) >= report.headroom.value_or(infinity)) continue;
    report.headroom = failure.onset.factor;
    report.headroom_frequency = failure.onset.frequency;
    report.headroom_searched = failure.onset.searched;
    report.headroom_note.clear();
  }
}

/// Judges the circuit at its own pump and under each scenario. Returns the poles that a scan of the
/// goals must know.
std::vector<Pole> add_stability(const Model& model, const Values& values,
                                const AssessOptions& options, Assessment& assessment) {
  double reach = 0;
  for (const auto& goal : model.goals) {
    // A band may reach well beyond the frequency that it is around.
    for (const double anchor : goal->anchors(values)) reach = std::max(reach, 3 * anchor);
  }
  if (has_port_pump(model))
    assessment.violation += std::max(-make_netlist(model, values).least_margin(), 0.0);
  const Judgement judgement(model, values);
  Stability& report = assessment.design.stability = judgement.stability;
  std::vector<std::optional<Failure>> failures(scenarios().size());
  const auto judge_scenarios = [&] {
    const Ramp ramp =
        report.verdict == Verdict::stable
            ? judgement.ramp(stated_vswr(model, values).value_or(1), options.find_vswr)
            : Ramp{{1, report}, 0};
    const Inspection circuit{model, values, options.subject, judgement, ramp, options.find_vswr};
    parallel_for(count(failures), team_size(), [&](int i, int /*worker*/) {
      failures[i] = scenarios()[i].judge(circuit, report);
    });
  };
  std::vector<Pole> poles;
  Stability searched;
  parallel_for(2, team_size(), [&](int part, int /*worker*/) {
    if (part == 0) return judge_scenarios();
    poles = judgement.poles_up_to(reach);
    if (options.find_onset) searched = judgement.with_headroom();
  });
  assessment.violation += instability(model, report);
  for (std::optional<Failure>& failure : failures) {
    if (!failure) continue;
    assessment.violation += failure->violation;
    assessment.design.failures.push_back(failure->summary);
    assessment.failures.push_back(std::move(*failure));
  }
  if (options.find_onset) add_headroom(searched, assessment.failures, report);
  return poles;
}

/// Sets the harmonics and the status. Without its `whole` sweep a design counts as interrupted.
void conclude(const Model& model, const Truncation& truncation, double error, bool whole,
              Assessment& assessment) {
  Design& design = assessment.design;
  design.harmonics = {truncation.order, truncation.diamond, error <= model.solver.tolerance,
                      std::min(error, 1e30)};
  assessment.violation += design.harmonics.converged ? 0 : std::min(error, 0.5);
  for (GoalScore& goal : design.goals) {
    // Its value is that of a steady state which the circuit never reaches.
    if (design.stability.verdict == Verdict::unstable && std::exchange(goal.met, false))
      goal.miss = "the circuit oscillates";
  }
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
      add_stability(model, values, options, assessment);
    } else {
      whole = !options.sweep || add_sweep(model, values, truncation, options, design);
      error = truncation_error(model, values, truncation, sharpest_points(model, design));
    }
  });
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
  fail_unjudged_goals(model, values, truncation, poles, scoring.scores);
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
  if (options.large_signal) add_large_signal(model, values, assessment.design);
  return assessment;
}

}  // namespace loopsynth
