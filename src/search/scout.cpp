#include "search/scout.hpp"

#include "analysis/convergence.hpp"
#include "search/descent.hpp"
#include "search/effort.hpp"
namespace loopsynth {
namespace {

/// One local search, with or without stability among its constraints.
class Attempt {
 public:
  Attempt(const Model& model, const LocalJob& job, bool constrained)
      : model_(model), job_(job), constrained_(constrained) {}

  Candidate run() {
    Candidate found = optimum();
    if (found.level == 0) found.first_objectives = found.objectives;
    if (!feasible(found) || !comes_near(found, job_.aim, job_.rival, ranking_options.far_behind))
      return found;
    found = with_stability(std::move(found));
    while (feasible(found) && comes_near(found, job_.aim, job_.rival, ranking_options.promising)) {
      found.verified = order_suffices(found);
      if (found.verified && !found.windowed && has_window(found)) {
        found = clear_of_window(std::move(found));
        continue;
      }
      if (found.verified || !job_.deepen) break;
      found = with_stability(deeper(std::move(found)));
    }
    return found;
  }

 private:
  void begin_at(const Candidate& start) {
    program_.emplace(model_, job_.aim, exploring_truncation(model_, start.level), start);
    if (constrained_)
      program_->constrain_growth(exploring_tracking(model_, start.level, start.windowed));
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
      descend(program, scout_options.rough, job_.rival);
    } else {
      descend(program, scout_options.onward, infinity);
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
    const double excess =
        program_->instability(exploring_tracking(model_, found.level, found.windowed));
    found.near_oscillation = excess > PumpScenario::binding;
    found.violation = std::max(found.violation, excess);
    return found;
  }

  /// Whether it oscillates between the pump levels that were tracked.
  bool has_window(Candidate found) {
    found.violation = program_->instability(exploring_tracking(model_, found.level, true));
    return !feasible(found);
  }

  Candidate clear_of_window(Candidate found) {
    constrained_ = found.windowed = true;
    return go_on_from(found);
  }

  Candidate go_on_from(const Candidate& start) {
    begin_at(start);
    descend(*program_, scout_options.rough, job_.rival);
    return program_->candidate();
  }

  /// A deep pump can fool a low order, and the search seeks out just such points.
  bool order_suffices(const Candidate& found) {
    const double tolerable = scout_options.tolerable_change;
    if (model_.tones.empty() || has_sampled_data(model_) ||
        found.least_margin >= scout_options.safe_margin)
      return true;
    const int higher = found.level + 1;
    return program_->change_at(exploring_truncation(model_, higher)) < tolerable &&
           (!found.near_oscillation ||
            program_->instability(exploring_tracking(model_, higher, found.windowed)) < tolerable);
  }

  /// Goes on at the next order. Where that would be too costly, it backs off the pump instead.
  Candidate deeper(Candidate found) {
    const Truncation higher = exploring_truncation(model_, found.level + 1);
    if (found.level == 0 || harmonic_count(higher) <= scout_options.most_harmonics) {
      ++found.level;
    } else {
      found.least_margin = std::max(2 * found.least_margin, scout_options.first_back_off);
    }
    constrained_ = found.near_oscillation;
    return go_on_from(found);
  }

  const Model& model_;
  const LocalJob& job_;
  bool constrained_;
  std::optional<Program> program_;
};

}  // namespace

Truncation exploring_truncation(const Model& model, int level) {
  const std::optional<Truncation> fixed = fixed_truncation(model);
  // Sampled data may not reach beyond the order that the file gives.
  if (fixed && has_sampled_data(model)) return *fixed;
  const bool several = count(model.tones) > 1;
  Truncation truncation = least_truncation(model, several ? 2 : 3, several);
  const int least =
      count(model.tones) > 2 ? scout_options.least_order_of_many_tones : scout_options.least_order;
  for (int& order : truncation.order)
    order = static_cast<int>(
        std::lround(std::max(order, least) * std::pow(scout_options.order_growth, level)));
  return truncation;
}

PoleTracking exploring_tracking(const Model& model, int level, bool windowed) {
  const PoleTracking::Levels levels = windowed    ? PoleTracking::Levels::worst
                                      : level > 0 ? PoleTracking::Levels::both_ends
                                                  : PoleTracking::Levels::raised;
  return {(count(model.tones) > 1 ? 3 : 4) + 2 * level, levels};
}

Candidate scout(const Model& model, const LocalJob& job) {
  try {
    // Stability costs most, so it steers only where a search without it ends up oscillating.
    if (!job.start.near_oscillation) {
      Candidate found = Attempt(model, job, false).run();
      if (!found.near_oscillation || feasible(found)) return found;
    }
    return Attempt(model, job, true).run();
  } catch (const Error&) {
    return unscored(job.start.numbers, job.aim);
  }
}

}  // namespace loopsynth
