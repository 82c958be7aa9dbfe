#include "search/certify.hpp"

#include "analysis/convergence.hpp"
#include "balance/operating_point.hpp"
#include "goals/assessment.hpp"
#include "goals/telling_points.hpp"
#include "model/stop.hpp"
#include "search/descent.hpp"
#include "search/effort.hpp"
#include "search/preferred.hpp"
#include "search/scout.hpp"
#include "solver/parallel.hpp"

namespace loopsynth {
namespace {

/// The order that certifying starts from. On many tones a box is mostly corners, and each tone
/// needs an order of its own, so the file's stands only where the search found a low one enough.
Truncation starting_truncation(const Model& model, const Candidate& start) {
  Truncation first = first_truncation(model);
  if (count(model.tones) < 3) return first;
  const std::vector<int> explored = exploring_truncation(model, start).order;
  if (start.muted >= 0 && explored[start.muted] == 0) {
    first.order[start.muted] = 0;
    if (count(model.tones) == 3) return first;
  }
  if (start.level == 0) return first;
  return {explored, model.solver.diamond.value_or(true)};
}

/// The least order from `least` on that converges; the file's own has some grace.
Truncation certifying_truncation(const Model& model, const Values& values,
                                 const Truncation& least) {
  std::vector<double> frequencies = telling_frequencies(model, values, true);
  // The assessment checks them all.
  if (count(model.tones) > 1) frequencies = most_sensitive(model, values, least, frequencies);
  if (model.solver.order && truncation_error(model, values, least, frequencies) <
                                certify_options.file_order_share * model.solver.tolerance) {
    return least;
  }
  const double share = count(model.tones) > 1 ? certify_options.order_share_of_several_tones
                                              : certify_options.order_share;
  return converge_truncation(model, values, least, frequencies, share);
}

/// The least physical margin, with the pump raised by the headroom.
double margin_of(const Model& model, const Candidate& candidate) {
  const double least = make_netlist(model, make_values(model, candidate.numbers)).least_margin();
  return 1 - (1 - least) * (1 + model.search.headroom);
}

/// Whether it misses only where an objective gives way, as at the edge of a band to be widened.
bool only_objectives_miss(Program& program, double tolerance) {
  const SmoothPoint* point = program.evaluate(program.variables().x(), Detail::values);
  if (point == nullptr) return false;
  for (int row = 0; row < count(point->constraints); ++row) {
    if (point->constraints[row].value > tolerance && !program.origins()[row].yielding) return false;
  }
  return true;
}

/// How one attempt at a design is made.
struct Approach {
  Truncation truncation;
  Tracking tracking;
  std::vector<Pole> poles;
  /// Take the steps at the exploring order, and only the values at the full one.
  bool coarse_steps = false;
  bool last = false;  ///< No other attempt follows.
};

/// No mode warns of the jump that a pump through a port may be about to have.
bool may_jump(const Program& program) {
  return has_port_pump(program.model()) && !program.only_targets();
}

/// A descent that runs out of rounds on a curved limit ends just outside it. Whether to go back
/// inside now, by a way that takes no account of the aim.
bool needs_repair(Program& program, const Approach& approach) {
  const Candidate end = program.candidate();
  const double tolerance = options_of(end.stage).precise.violation;
  if (!(end.violation > tolerance && end.violation < certify_options.strayed)) return false;
  // From beside a jump that way can lead far off, so a design that holds stays put.
  if (may_jump(program)) return !feasible(end) || !only_objectives_miss(program, tolerance);
  const bool full_steps_follow = approach.coarse_steps && end.stage == Stage::paper;
  return approach.last || (!feasible(end) && !full_steps_follow);
}

Finalist descend_exactly(const Model& model, const Aim& aim, Candidate start,
                         const Approach& approach) {
  if (std::isfinite(start.violation) && start.violation > certify_options.strayed)
    return {start, approach.truncation};
  start.verified = true;
  Program program(model, aim, approach.truncation, start);
  if (start.near_oscillation || start.stage == Stage::builds || may_jump(program))
    program.constrain_scenarios(approach.tracking);
  if (program.only_targets() && !start.near_oscillation) {
    program.begin_fit({});
    fit_residuals(program, Effort(model).scaled(certify_options.targets));
  }
  // What a higher order would change is kept in hand, so that the design holds there too.
  program.resume(approach.poles);
  if (!model.tones.empty()) {
    program.tighten(
        std::min(certify_options.reserve * program.change_at(raised(approach.truncation, 2)),
                 certify_options.most_reserve));
  }
  const Truncation coarse = exploring_truncation(model, start);
  if (approach.coarse_steps && !program.only_targets() &&
      2 * harmonic_count(coarse) < harmonic_count(approach.truncation)) {
    program.step_at(coarse);
  }
  descend(program, options_of(start.stage).precise, infinity, approach.poles);
  if (needs_repair(program, approach)) {
    approach_limits(program, Effort(model).scaled(certify_options.nearest));
    program.calibrate();
  }
  const Candidate found = program.candidate();
  if (!(found.violation <= std::max(start.violation, certify_options.strayed)))
    return {start, approach.truncation};
  return {found,
          approach.truncation,
          {},
          false,
          feasible(found) ? program.multipliers() : Multipliers()};
}

Candidate approached(const Model& model, const Aim& aim, const Candidate& point) try {
  Program program(model, aim, exploring_truncation(model, point, 1), point);
  program.constrain_scenarios(exploring_tracking(model, point, 1));
  for (int run = 0; run < certify_options.nearest_runs; ++run) {
    program.resume({});
    approach_limits(program, Effort(model).scaled(certify_options.nearest));
  }
  const Candidate found = program.candidate();
  return std::isfinite(found.violation) ? found : point;
} catch (const Error&) {
  return point;
}

/// The rough searches leave a point that misses its limits wherever they gave it up.
Candidate nearest_to_limits(const Model& model, const Aim& aim, Candidate point) {
  // A miss is not worth the orders that several deep tones need.
  if (count(model.tones) > 1) {
    point.least_margin =
        std::max(point.least_margin, std::min(margin_of(model, point), scout_options.safe_margin));
  }
  point = approached(model, aim, point);
  if (feasible(point) || point.stage == Stage::builds) return point;
  // A band that is only to be widened must not hold the point back. A ripple that touches the limit
  // deep inside it does, as no small move of an edge gets rid of that.
  std::vector<int> bands;
  for (int goal = 0; goal < count(point.own); ++goal) {
    if (model.goals[goal]->widens()) bands.push_back(goal);
  }
  if (bands.empty()) return point;
  Candidate freed = point;
  for (const int goal : bands) std::ranges::fill(freed.own[goal], certify_options.shut_band);
  freed = approached(model, aim, freed);
  for (const int goal : bands) freed.own[goal].clear();
  return freed.violation < (1 - certify_options.nearer) * point.violation ? freed : point;
}

/// A point that a low order may have fooled, or that a stop left unscored, first gets a quick local
/// search. That costs far less than going the same way at a converged order.
Candidate verified(const Model& model, const Aim& aim, Candidate point) {
  const auto missed = [&] { return std::isfinite(point.violation) && !feasible(point); };
  if (missed()) point = nearest_to_limits(model, aim, point);
  if (point.verified || missed()) return point;
  Candidate found = scout(model, {aim, point, {}});
  const bool has_yield = found.stage == Stage::builds && std::isfinite(found.violation);
  return feasible(found) || has_yield ? found : point;
}

/// After a design was found to oscillate, at its own pump or in a scenario.
void track_closer(const Model& model, Candidate& design, Tracking& tracking) {
  if (design.near_oscillation) {
    tracking = {(count(model.tones) > 1 ? 1 : 2) * tracking.order + 2,
                std::max(tracking.levels, Tracking::Levels::both_ends), true,
                tracking.load_widening + (count(model.tones) > 1 ? 1 : 2)};
  }
  design.near_oscillation = true;
}

/// Changes the next attempt so that it does not fail as this one has.
void apply_remedies(const Model& model, const Assessment& assessment, Candidate& design,
                    Tracking& tracking) {
  const auto called_for = [&](Failure::Remedy remedy) {
    return std::ranges::count(assessment.failures, remedy, &Failure::remedy) > 0;
  };
  const Verdict verdict = assessment.design.stability.verdict;
  const bool window = called_for(Failure::Remedy::track_window);
  const bool data_in_doubt = has_sampled_data(model) && model.search.allow_unknown_stability;
  if (verdict == Verdict::unstable || window || called_for(Failure::Remedy::track_closer)) {
    track_closer(model, design, tracking);
    design.windowed = design.windowed || window;
    if (window) {
      const bool again = tracking.levels >= Tracking::Levels::worst;
      tracking.levels = again ? Tracking::Levels::retreating : Tracking::Levels::worst;
    }
  } else if (called_for(Failure::Remedy::back_off) ||
             (verdict == Verdict::unknown && !data_in_doubt)) {
    // Exponents fail to settle under a very deep pump.
    design.least_margin =
        std::min(margin_of(model, design) + certify_options.back_off, certify_options.most_margin);
  }
}

Finalist certify_verified(const Model& model, const Aim& aim, const Candidate& start) {
  Approach approach{
      starting_truncation(model, start), exploring_tracking(model, start), {}, start.verified};
  approach.tracking.order = exploring_tracking(model, start, 1).order;
  ++approach.tracking.load_widening;
  Truncation& truncation = approach.truncation;
  Finalist best{{start.numbers, start.own, start.objectives}, truncation};
  Candidate current = start;
  // A pump that already strains the order must not go much deeper, where it would fool it again.
  if (start.level > 0) {
    current.least_margin =
        std::max(start.least_margin, (1 - certify_options.deepening) * margin_of(model, start));
  }
  try {
    for (int attempt = 0; attempt < certify_options.attempts; ++attempt) {
      truncation = certifying_truncation(model, make_values(model, current.numbers), truncation);
      approach.last = attempt + 1 == certify_options.attempts;
      Finalist found = descend_exactly(model, aim, current, approach);
      current = found.candidate;
      const Values values = make_values(model, current.numbers);
      const Assessment assessment = assess(
          model, values, {.truncation = truncation, .may_raise = true, .threads = team_size()});
      const Design& design = assessment.design;
      truncation = truncation_of(design);
      found.truncation = truncation;
      found.design = design;
      // The builds' figures are the search's own. The builds that report on it come after.
      const bool on_paper = current.stage == Stage::paper;
      if (on_paper) found.candidate.objectives = objectives_in(model, assessment.objectives);
      const bool short_of_yield = aim.yield_in(model) > 0 && (on_paper || !feasible(current));
      found.candidate.violation =
          assessment.violation +
          (short_of_yield ? std::max(current.violation, ranking_options.feasible) : 0);
      const bool met = found.candidate.violation == 0;
      const bool as_planned =
          met && !clearly_better(current, found.candidate, aim, certify_options.as_planned);
      found.settled = met && goal_lost_at_next_order(assessment, certify_options.narrowing) < 0;
      if (as_planned || better(found, best, aim)) best = found;
      if (!feasible(current) && !(approach.coarse_steps && on_paper)) break;
      if ((as_planned && found.settled) || winding_down()) break;
      if (as_planned) truncation = raised(truncation, 2);
      current.thorough = current.thorough || !as_planned;
      apply_remedies(model, assessment, current, approach.tracking);
      approach.poles = design.stability.poles;
      approach.coarse_steps = approach.coarse_steps && feasible(current);
    }
  } catch (const Error&) {
    // The last sound design stands, or else one that any other beats.
    return best;
  }
  return best;
}

}  // namespace

Finalist certify(const Model& model, const Aim& aim, const Candidate& start) {
  std::optional<Finalist> best;
  for (const Candidate& point : on_preferred_values(model, aim, verified(model, aim, start))) {
    if (best && best->candidate.violation == 0 &&
        !(feasible(point) && clearly_better(point, best->candidate, aim, certify_options.doubt)))
      break;
    Finalist found = certify_verified(model, aim, point);
    if (!best || better(found, *best, aim)) best = std::move(found);
  }
  best->yield = aim.yield_in(model);
  return std::move(*best);
}

}  // namespace loopsynth
