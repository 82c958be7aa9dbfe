#include "search/polish.hpp"

#include "goals/convergence.hpp"
#include "solver/stability.hpp"

namespace loopsynth {
namespace {

struct Precision {
  StopRule stop;
  int rounds = 0;
  double slack = 0;  ///< dB by which a limit may fail between points.
  double restart_gain = 0;
};

constexpr Precision rough{{40, 1e-3}, 4, 0.03};
constexpr Precision onward{{40, 1e-3}, 8, 0.03, 2e-3};
constexpr Precision exact{{50, 1e-6}, 8, 0, 1e-4};

double fit_residuals(Program& program, const StopRule& stop) {
  const auto residuals = [&](std::span<const double> x, bool slopes, std::vector<Dual>& result) {
    return program.residuals(x, slopes, result);
  };
  return least_squares(residuals, program.x(), program.bounds(), stop);
}

/// Alternates constrained minimisation with adding points where a limit fails between them.
void descend(const Model& model, const Aim& aim, Program& program, const Precision& precision,
             std::span<const Pole> poles) {
  const auto evaluate = [&](std::span<const double> x) { return program.evaluate(x, true); };
  Candidate before;
  for (int round = 0; round < precision.rounds; ++round) {
    program.resume(poles);
    minimize(evaluate, program.x(), program.bounds(), program.steps(), model.search.algorithm,
             precision.stop);
    Candidate now = program.candidate();
    if (!std::isfinite(now.violation) ||
        (now.violation > 0.05 && now.violation > 0.7 * before.violation))
      return;
    const bool added = now.violation < 0.05 && program.refine(poles, precision.slack);
    const bool inside = now.violation < (precision.slack > 0 ? 1e-3 : 1e-5);
    // SLSQP can stall on a stale model, so it restarts until that gains nothing. An exploring
    // search affords that only where it continues a point that is already good.
    const bool moving =
        precision.restart_gain > 0 && clearly_better(now, before, aim, precision.restart_gain);
    if (!added && inside && !moving && !program.cramped()) return;
    before = std::move(now);
  }
}

/// A deep pump can fool a low order, and the search seeks out just such points. So a promising
/// result is followed to higher orders. Where they would be too costly, it backs off the pump.
Candidate deepen(const Model& model, const PolishJob& job, Program& program, Candidate found) {
  constexpr double tolerable = 0.01;
  constexpr double most_harmonics = 250;
  const auto promising = [&] {
    return feasible(found) &&
           job.aim.scalar(found.objectives) <
               job.rival + 0.03 * (job.aim.anchor.empty() ? std::abs(job.rival) : 1);
  };
  std::optional<Program> deeper;
  Program* current = &program;
  while (!model.tones.empty() && !has_sampled_data(model) && promising() &&
         found.least_margin < 0.5) {
    const Truncation higher = exploring_truncation(model, found.level + 1);
    if (current->change_at(higher) < tolerable) break;
    if (found.level == 0 || harmonic_count(higher) <= most_harmonics) {
      ++found.level;
    } else {
      found.least_margin = std::max(2 * found.least_margin, 0.04);
    }
    current = &deeper.emplace(model, job.aim, exploring_truncation(model, found.level), found);
    if (found.guarded) current->guard(exploring_pole_order(model, found.level));
    descend(model, job.aim, *current, rough, {});
    found = current->candidate();
  }
  if (current->guarded() || !feasible(found)) return found;
  current->guard(exploring_pole_order(model, found.level));
  const Candidate checked = current->candidate();
  found.guarded = checked.guarded;
  if (!feasible(checked)) found.violation = checked.violation;
  return found;
}

Candidate explore_from(const Model& model, const PolishJob& job, bool guarded) {
  Program program(model, job.aim, exploring_truncation(model, job.start.level), job.start);
  if (guarded) program.guard(exploring_pole_order(model, job.start.level));
  Candidate fitted;
  if (job.trial.max > 0 || program.only_targets()) {
    program.guess(job.trial);
    fit_residuals(program, program.only_targets() ? StopRule{40, 1e-5} : StopRule{15, 3e-2});
    fitted = program.candidate();
  }
  if (!program.only_targets() || !feasible(fitted))
    descend(model, job.aim, program, job.trial.max > 0 ? rough : onward, {});
  const Candidate found = program.candidate();
  if (feasible(found) || found.violation <= fitted.violation)
    return deepen(model, job, program, found);
  // Least squares shares a miss out evenly, which is the nearest design if there is no better.
  if (!feasible(fitted)) return fitted;
  Program again(model, job.aim, exploring_truncation(model, fitted.level), fitted);
  if (guarded) again.guard(exploring_pole_order(model, fitted.level));
  again.resume({});
  return deepen(model, job, again, fitted);
}

/// The file's order if it converges, else the least that does.
Truncation finishing_truncation(const Model& model, const Values& values, const Truncation& least) {
  const std::vector<double> frequencies = telling_frequencies(model, values, true);
  const bool converged = model.solver.order && truncation_error(model, values, least, frequencies) <
                                                   0.5 * model.solver.tolerance;
  return converged ? least
                   : converge_truncation(model, values, least, frequencies,
                                         count(model.tones) > 1 ? 0.2 : 0.01);
}

/// The least physical margin, with the pump raised by the headroom.
double margin_of(const Model& model, const Candidate& candidate) {
  double least = 1;
  for (const Margin& margin : make_netlist(model, make_values(model, candidate.numbers)).margins)
    least = std::min(least, margin.value.value);
  return 1 - (1 - least) * (1 + model.search.headroom);
}

std::vector<double> objectives_in(const Model& model, const std::vector<double>& by_goal) {
  std::vector<double> sums;
  for (const Objective& objective : objectives_of(model)) {
    double& sum = sums.emplace_back(0);
    for (const int goal : objective.goals) sum += by_goal[goal];
  }
  return sums;
}

/// A design that grazes its limits can lose its band at a higher order though no probe moves much.
bool holds_at_higher_order(const Model& model, const Values& values, const Design& design) {
  if (model.tones.empty() || has_sampled_data(model)) return true;
  ProbeSolver solver(model, model.probes, raised(truncation_of(design), 2), values);
  Scanner scanner(solver, design.stability.poles);
  for (int goal = 0; goal < count(model.goals); ++goal) {
    const GoalScore& here = design.goals[goal];
    const GoalScore higher = model.goals[goal]->score(scanner).reported;
    if (here.met && (!higher.met || (!here.band.empty() && higher.value < 0.998 * here.value)))
      return false;
  }
  return true;
}

Candidate polish_exactly(const Model& model, const Aim& aim, const Candidate& start,
                         const Truncation& truncation, int pole_order,
                         std::span<const Pole> poles) {
  Program program(model, aim, truncation, start);
  if (start.guarded) program.guard(pole_order);
  if (program.only_targets() && !start.guarded) {
    program.guess({});
    fit_residuals(program, {50, 1e-9});
  }
  // What a higher order would change is kept in hand, so that the design holds there too.
  program.resume(poles);
  if (!model.tones.empty() && !has_sampled_data(model))
    program.tighten(std::min(1.5 * program.change_at(raised(truncation, 2)), 0.01));
  descend(model, aim, program, exact, poles);
  const Candidate found = program.candidate();
  return found.violation <= std::max(start.violation, 0.02) ? found : start;
}

}  // namespace

Truncation exploring_truncation(const Model& model, int level) {
  const bool several = count(model.tones) > 1;
  Truncation truncation = least_truncation(model, several ? 2 : 3, several);
  for (int& order : truncation.order)
    order = static_cast<int>(
        std::lround(std::max(order, count(model.tones) > 2 ? 3 : 4) * std::pow(1.6, level)));
  const std::optional<Truncation> fixed = fixed_truncation(model);
  // Sampled data may not reach beyond the order that the file gives.
  return fixed && has_sampled_data(model) ? *fixed : truncation;
}

int exploring_pole_order(const Model& model, int level) {
  return (count(model.tones) > 1 ? 3 : 4) + 2 * level;
}

bool better(const Candidate& a, const Candidate& b, const Aim& aim) {
  if (!feasible(a) || !feasible(b)) return a.violation < b.violation;
  return aim.scalar(a.objectives) < aim.scalar(b.objectives);
}

bool clearly_better(const Candidate& a, const Candidate& b, const Aim& aim, double share) {
  if (!feasible(a) || !feasible(b))
    return feasible(a) || a.violation < (1 - 10 * share) * b.violation;
  const double other = aim.scalar(b.objectives);
  return aim.scalar(a.objectives) <
         other - share * (aim.anchor.empty() ? std::abs(other) : 1) - 1e-12;
}

bool better(const Finalist& a, const Finalist& b, const Aim& aim) {
  if (a.candidate.violation > 0 || b.candidate.violation > 0)
    return a.candidate.violation < b.candidate.violation;
  return better(a.candidate, b.candidate, aim);
}

Candidate polish(const Model& model, const PolishJob& job) {
  try {
    // Stability costs most, so it steers only where a search without it ends up oscillating.
    if (!job.start.guarded) {
      Candidate found = explore_from(model, job, false);
      if (!found.guarded || feasible(found)) return found;
    }
    return explore_from(model, job, true);
  } catch (const Error&) {
    return {job.start.numbers, {}, std::vector<double>(job.aim.weights.size())};
  }
}

Finalist finish(const Model& model, const Aim& aim, const Candidate& start) {
  constexpr int attempts = 4;
  const bool diamond = model.solver.diamond.value_or(count(model.tones) > 2);
  Truncation truncation = fixed_truncation(model).value_or(least_truncation(model, 2, diamond));
  Finalist best{{start.numbers, start.own, start.objectives}, truncation};
  Candidate current = start;
  // A pump that already strains the order must not go much deeper, where it would fool it again.
  if (start.level > 0)
    current.least_margin = std::max(start.least_margin, 0.9 * margin_of(model, start));
  std::vector<Pole> poles;
  int pole_order = exploring_pole_order(model, start.level + 1);
  try {
    for (int attempt = 0; attempt < attempts; ++attempt) {
      truncation = finishing_truncation(model, make_values(model, current.numbers), truncation);
      current = polish_exactly(model, aim, current, truncation, pole_order, poles);
      const Values values = make_values(model, current.numbers);
      const Assessment assessment = assess(model, values, {truncation});
      const Design& design = assessment.design;
      Finalist found{current, truncation};
      found.candidate.objectives = objectives_in(model, assessment.objectives);
      found.candidate.violation = assessment.violation;
      const bool met = assessment.violation == 0;
      const bool as_planned = met && !clearly_better(current, found.candidate, aim, 1e-3);
      if (as_planned || better(found, best, aim)) best = found;
      if (!feasible(current) || (as_planned && holds_at_higher_order(model, values, design))) break;
      if (as_planned) truncation = raised(truncation, 2);
      if (assessment.oscillates) {
        pole_order += current.guarded ? 2 : 0;
        current.guarded = true;
      } else if (design.stability.verdict == Verdict::unknown || !assessment.keeps_headroom) {
        // Exponents fail to settle under a very deep pump.
        current.least_margin = std::min(margin_of(model, current) + 0.04, 0.9);
      }
      poles = design.stability.poles;
    }
  } catch (const Error&) {
    // The last sound design stands, or else one that any other beats.
    return best;
  }
  return best;
}

}  // namespace loopsynth
