#include "search/scout.hpp"

#include "analysis/convergence.hpp"
#include "goals/large_signal_notes.hpp"
#include "model/stop.hpp"
#include "search/descent.hpp"
#include "search/effort.hpp"

namespace loopsynth {
namespace {

bool many_tones(const Model& model, const Candidate& point) {
  return count(model.tones) - (point.muted < 0 ? 0 : 1) > 2;
}

/// Whether a tone that is muted pumps nothing at all.
bool is_silent(const Model& model, int tone) {
  const std::optional<Expression>& depth = model.tones[tone].depth;
  const std::optional<Range> range =
      depth ? model.parameters[depth->sole_parameter()].range : std::nullopt;
  return range && range->min == 0;
}

/// One local search, with or without stability among its constraints.
class Attempt {
 public:
  Attempt(const Model& model, const LocalJob& job, bool constrained)
      : model_(model), job_(job), stage_(options_of(job.start.stage)), constrained_(constrained) {}

  /// A stop that comes during the checks leaves the optimum unverified, but does not cost it.
  Candidate run() {
    Candidate found = optimum();
    try {
      return checked(found);
    } catch (const Stopped&) {
      return found;
    }
  }

 private:
  Candidate checked(Candidate found) {
    if (found.level == 0 && found.stage == Stage::paper) {
      found.first_numbers = found.numbers;
      found.first_objectives = found.objectives;
    }
    if (!feasible(found) || !comes_near(found, job_.aim, job_.rival, ranking_options.far_behind))
      return found;
    if (!job_.deepen && repeats(found, job_.followed, SearchSpace(model_), job_.aim)) return found;
    found = with_stability(std::move(found));
    while (!winding_down() && feasible(found) &&
           comes_near(found, job_.aim, job_.rival, ranking_options.promising)) {
      found.verified = order_suffices(found);
      if (found.verified && !found.windowed && has_window(found)) {
        found = clear_of_window(std::move(found));
        continue;
      }
      if (found.verified && !found.thorough && needs_thorough(found)) {
        found.thorough = true;
        found = with_stability(go_on_from(found));
        continue;
      }
      if (found.verified || !job_.deepen) break;
      found = with_stability(deeper(std::move(found)));
    }
    return found;
  }

  void begin_at(Candidate start) {
    start.verified = false;
    program_.emplace(model_, job_.aim, exploring_truncation(model_, start), start);
    if (constrained_) program_->constrain_scenarios(exploring_tracking(model_, start));
  }

  Candidate optimum() {
    begin_at(job_.start);
    Program& program = *program_;
    const Effort effort(model_);
    if (program.only_targets()) {
      program.begin_fit({});
      fit_residuals(program, effort.scaled(scout_options.targets));
      if (Candidate fitted = program.candidate(); feasible(fitted)) return fitted;
    } else if (job_.fit) {
      program.begin_fit(*job_.fit);
      fit_residuals(program, effort.scaled(scout_options.fit));
    }
    const std::vector<double> fitted = program.variables().numbers_at(program.variables().x());

    if (job_.fit) {
      descend(program, stage_.rough, job_.rival);
    } else {
      descend(program, stage_.onward, stage_.gives_up ? job_.rival : infinity);
    }
    Candidate found = program.candidate();
    if (feasible(found) || !job_.fit) return found;
    // Least squares shares a miss out evenly, which is the nearest design if there is no better.
    program.move_to(fitted);
    program.resume({});
    Candidate nearest = program.candidate();
    return nearest.violation < found.violation ? nearest : found;
  }

  Candidate with_stability(Candidate found) {
    if (constrained_ || !feasible(found)) return found;
    const double excess = program_->instability(exploring_tracking(model_, found));
    found.near_oscillation = excess > binding_hazard;
    found.violation = std::max(found.violation, excess);
    return found;
  }

  /// Whether it oscillates between the pump levels that were tracked.
  bool has_window(Candidate found) {
    found.windowed = true;
    found.violation = program_->instability(exploring_tracking(model_, found));
    return !feasible(found);
  }

  /// Whether the checks that a rough search leaves out make it worse: see Candidate::thorough.
  bool needs_thorough(const Candidate& found) {
    const bool of_builds = found.stage == Stage::builds && !model_.tones.empty();
    if (!of_builds && !has_compression_goal(model_)) return false;
    Candidate closer = found;
    closer.thorough = true;
    closer.verified = false;
    Program program(model_, job_.aim, exploring_truncation(model_, closer), closer);
    program.resume({});
    closer = program.candidate();
    return !feasible(closer) || clearly_better(found, closer, job_.aim, ranking_options.same_value);
  }

  Candidate clear_of_window(Candidate found) {
    constrained_ = found.windowed = true;
    return go_on_from(found);
  }

  /// From far outside its limits a fit finds the way back better than a descent, which would take
  /// the nearest optimum.
  Candidate go_on_from(const Candidate& start, bool refit = false) {
    begin_at(start);
    if (const std::optional<Range> band = widened_band(model_, start); refit && band) {
      program_->begin_fit({*band, start.objectives});
      fit_residuals(*program_, Effort(model_).scaled(scout_options.fit));
    }
    descend(*program_, stage_.rough, job_.rival);
    return program_->candidate();
  }

  /// A deep pump can fool a low order, and the search seeks out just such points.
  bool order_suffices(const Candidate& found) {
    const double tolerable = scout_options.tolerable_change;
    if (model_.tones.empty() || found.least_margin >= scout_options.safe_margin) return true;
    change_ = program_->change_at(exploring_truncation(model_, found, 1));
    return change_ < tolerable &&
           (!found.near_oscillation ||
            program_->instability(exploring_tracking(model_, found, 1)) < tolerable);
  }

  /// For each tone, whether its own order has a part in the change. Where the probes do not call
  /// for a higher order the poles do, and those may need any tone.
  std::vector<bool> strained_tones(const Candidate& found) {
    std::vector<double> changes(model_.tones.size(), 1);
    const Truncation here = exploring_truncation(model_, found);
    const Truncation higher = exploring_truncation(model_, found, 1);
    const bool tells = count(changes) > 1 && change_ >= scout_options.tolerable_change;
    for (int tone = 0; tells && tone < count(changes); ++tone) {
      Truncation trial = here;
      trial.order[tone] = higher.order[tone];
      changes[tone] = program_->change_at(trial);
    }
    const double least = scout_options.part_in_change * std::ranges::max(changes);
    std::vector<bool> strained(changes.size());
    for (int tone = 0; tone < count(changes); ++tone) strained[tone] = !(changes[tone] < least);
    return strained;
  }

  [[nodiscard]] bool affordable(const Candidate& point) const {
    const Truncation truncation = exploring_truncation(model_, point);
    const bool planar =
        std::ranges::count_if(truncation.order, [](int order) { return order > 0; }) < 3;
    return harmonic_count(truncation) <=
           std::max(model_.search.effort, 1.0) *
               (planar ? scout_options.most_harmonics : scout_options.most_harmonics_of_many_tones);
  }

  /// Goes on at a higher order in the tones that need it. Where that would be too costly, it backs
  /// off the pump instead.
  Candidate deeper(Candidate found) {
    const std::vector<bool> strained = strained_tones(found);
    const bool gross = change_ > scout_options.gross_change;
    const auto next = [&] {
      Candidate higher = found;
      ++higher.level;
      higher.lags.resize(strained.size());
      for (int tone = 0; tone < count(strained); ++tone)
        higher.lags[tone] += strained[tone] ? 0 : 1;
      return higher;
    };
    int steps = 0;
    for (; steps < (gross ? 2 : 1) && (found.level == 0 || affordable(next())); ++steps)
      found = next();
    if (steps == 0 || (gross && !affordable(next())))
      found.least_margin = std::max(2 * found.least_margin, scout_options.first_back_off);
    constrained_ = found.near_oscillation;
    return go_on_from(found, gross);
  }

  const Model& model_;
  const LocalJob& job_;
  const StageOptions& stage_;
  bool constrained_;
  double change_ = 0;  ///< What the next level does to the last point that was checked.
  std::optional<Program> program_;
};

/// A search that did not track an oscillation may have run so deep into it that there is no way
/// back. It then begins again, and tracks it from the start.
Candidate attempt_from(const Model& model, const LocalJob& job, bool constrained) {
  Candidate found = Attempt(model, job, constrained).run();
  const bool surprised =
      found.windowed != job.start.windowed || found.thorough != job.start.thorough;
  if (feasible(found) || !surprised || !std::isfinite(found.violation) || winding_down())
    return found;
  LocalJob again = job;
  again.start.windowed = found.windowed;
  again.start.thorough = found.thorough;
  Candidate second = Attempt(model, again, constrained || found.windowed).run();
  return better(second, found, job.aim) ? second : found;
}

Candidate scout_nominal(const Model& model, const LocalJob& job) {
  // Stability costs most, so it steers only where a search without it ends up oscillating.
  if (!job.start.near_oscillation) {
    Candidate found = attempt_from(model, job, false);
    if (!found.near_oscillation || feasible(found) || winding_down()) return found;
    // Where no higher order could be afforded, following the poles cannot be either.
    if (found.least_margin > job.start.least_margin ||
        (found.level > 0 && many_tones(model, found)))
      return found;
    // The lower orders did not see it, and would only lead there again.
    if (found.level > job.start.level)
      return Attempt(model, {job.aim, found, {}, job.rival, job.deepen}, true).run();
  }
  return attempt_from(model, job, true);
}

}  // namespace

Truncation exploring_truncation(const Model& model, const Candidate& point, int above) {
  const bool several = count(model.tones) > 1;
  Truncation truncation = least_truncation(model, several ? 2 : 3, several);
  const int least = many_tones(model, point) ? scout_options.least_order_of_many_tones
                                             : scout_options.least_order;
  for (int tone = 0; tone < count(truncation.order); ++tone) {
    int& order = truncation.order[tone];
    const int level = point.level + above - (tone < count(point.lags) ? point.lags[tone] : 0);
    const bool muted = tone == point.muted;
    order = static_cast<int>(std::lround((muted ? 1 : std::max(order, least)) *
                                         std::pow(scout_options.order_growth, level)));
    if (muted && is_silent(model, tone)) order = 0;
  }
  return truncation;
}

Tracking exploring_tracking(const Model& model, const Candidate& point, int above) {
  const int level = point.level + above;
  const Tracking::Levels levels = point.windowed ? Tracking::Levels::worst
                                  : level > 0    ? Tracking::Levels::both_ends
                                                 : Tracking::Levels::raised;
  return {(count(model.tones) > 1 ? 3 : 4) + (many_tones(model, point) ? 1 : 2) * level, levels,
          false, level};
}

std::optional<Range> widened_band(const Model& model, const Candidate& point) {
  for (int goal = count(model.goals) - 1; goal >= 0; --goal) {
    if (model.goals[goal]->widens() && !point.own[goal].empty())
      return Range{point.own[goal].front(), point.own[goal].back()};
  }
  return std::nullopt;
}

Candidate scout(const Model& model, const LocalJob& job) {
  try {
    if (job.start.stage == Stage::builds) return Attempt(model, job, true).run();
    Candidate found = scout_nominal(model, job);
    if (job.aim.yield_in(model) == 0) return found;
    // No share of builds beats the optimum on paper, so that only shows which basins are worth
    // them.
    if (!std::exchange(found.verified, false) || !job.deepen) return found;
    found.stage = Stage::builds;
    return Attempt(model, {job.aim, found, {}, job.rival}, true).run();
  } catch (const Error&) {
    return unscored(job.start.numbers, job.aim);
  }
}

}  // namespace loopsynth
