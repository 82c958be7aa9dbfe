#include "search/program.hpp"

#include "goals/claim.hpp"
#include "goals/telling_points.hpp"
#include "search/scout.hpp"
#include "solver/parallel.hpp"

namespace loopsynth {

Program::Program(const Model& model, Aim aim, const Truncation& truncation, const Candidate& start)
    : model_(model),
      aim_(std::move(aim)),
      start_(start),
      variables_(model, start),
      goals_(model, truncation, variables_.here().values, start) {
  if (!start.for_builds) return;
  const double share = aim_.yield_in(model);
  const double most = claim_samples(model, share);
  const double builds =
      start.verified ? most
                     : std::min(most, std::max(yield_options.failures_in_exploring / (1 - share),
                                               yield_options.least_builds));
  const Values values = variables_.here().values;
  const Truncation exact =
      start.verified ? truncation_for_builds(model, values, truncation) : truncation;
  const Truncation rough =
      std::ranges::min(exact, exploring_truncation(model, start), {}, harmonic_count);
  builds_.emplace(model, goals_, values,
                  YieldScenario::Plan{share, static_cast<int>(std::lround(builds)), exact, rough,
                                      exploring_tracking(model, start)});
}

void Program::move_to(const std::vector<double>& numbers) {
  variables_.move_to(numbers);
  forget();
}

void Program::constrain_growth(const PoleTracking& tracking) {
  others_ = pump_scenarios(model_, tracking);
  forget();
}

void Program::free_growth() {
  others_.clear();
  forget();
}

double Program::instability(const PoleTracking& tracking) {
  if (std::exchange(watched_by_, tracking) != tracking) watched_ = pump_scenarios(model_, tracking);
  double largest = -1;
  try {
    for (const std::unique_ptr<Scenario>& scenario : watched_)
      largest = std::max(largest, scenario->terms(variables_.here()).constraints.front().value);
  } catch (const NumericalError&) {
    return 1;  // Such as a raised pump that has no steady state.
  }
  return largest;
}

void Program::begin_fit(const FitGoal& goal) {
  variables_.lay_out(goals_.begin_fit(variables_.here().values, goal), false);
  forget();
}

void Program::resume(std::span<const Pole> poles) {
  variables_.lay_out(goals_.resume(variables_.here(), poles), true);
  forget();
  if (builds_) builds_->calibrate(variables_.here());
  if (aim_.anchor.empty()) return;
  // The bound on the largest objective, in units of a front's extent.
  constexpr double unbounded = 1e6;
  variables_.append(0, {-unbounded, unbounded}, descent_options.first_step / 2);
  std::vector<double>& x = variables_.x();
  if (evaluate(x, Detail::values) != nullptr) x.back() = aim_.scalar(candidate().objectives);
}

bool Program::refine(std::span<const Pole> poles, double slack) {
  if (!goals_.refine(variables_.here(), poles, slack)) return false;
  forget();
  if (builds_) builds_->calibrate(variables_.here(), true);
  return true;
}

void Program::step_at(const Truncation& coarse) {
  goals_.step_at(coarse, variables_.here());
  forget();
}

void Program::calibrate() {
  if (goals_.calibrate(variables_.here()) || builds_) forget();
  if (builds_) builds_->calibrate(variables_.here());
}

void Program::tighten(double allowance) {
  goals_.tighten(allowance);
  forget();
}

double Program::change_at(const Truncation& other) {
  if (evaluate(variables_.x(), Detail::values) == nullptr) return 0;
  return goals_.change_at(other, variables_.here(),
                          {point_.constraints, terms_.residuals, terms_.objectives});
}

void Program::gather(const TrialPoint& point) {
  std::vector<Scenario*> scenarios;
  const bool with_builds = builds_ && variables_.own_are_free();
  if (with_builds) scenarios.push_back(&*builds_);
  for (const std::unique_ptr<Scenario>& other : others_) scenarios.push_back(other.get());
  std::vector<Terms> parts(scenarios.size());
  parallel_for(count(parts) + 1, team_size(), [&](int part, int /*worker*/) {
    if (part < count(parts)) {
      parts[part] = scenarios[part]->terms(point);
    } else {
      terms_ = goals_.terms(point);
    }
  });
  goal_constraints_ = count(terms_.constraints) + (with_builds ? count(parts[0].constraints) : 0);
  for (Terms& part : parts) {
    if (part.turns) std::ranges::move(*part.turns, std::back_inserter(*terms_.turns));
    for (const auto& [constraint, origin] : part.further_origins)
      terms_.further_origins.emplace_back(count(terms_.constraints) + constraint, origin);
    for (int i = 0; i < count(part.constraints); ++i)
      terms_.constrain(std::move(part.constraints[i]), part.origins[i]);
  }
  real_constraints_ = count(terms_.constraints);
}

void Program::add_aim(std::span<const double> x) {
  const bool anchored = variables_.own_are_free() && !aim_.anchor.empty();
  const Dual bound = anchored ? variable(x, count(x) - 1) : 0;
  point_.objective = bound;
  for (int i = 0; i < count(terms_.objectives); ++i) {
    const Dual term = (terms_.objectives[i] - (anchored ? aim_.anchor[i] : 0)) * aim_.weights[i];
    point_.objective = point_.objective + (anchored ? term * Aim::tie_break : term);
    if (anchored) terms_.constrain(term - bound);
  }
}

const SmoothPoint* Program::evaluate(std::span<const double> x, Detail detail) {
  if (std::ranges::equal(x, evaluated_at_) && evaluated_in_ >= detail && !x.empty())
    return valid_ ? &point_ : nullptr;
  evaluated_at_.assign(x.begin(), x.end());
  evaluated_in_ = detail;
  valid_ = false;
  try {
    gather(variables_.at(x, detail));
  } catch (const Error&) {
    return nullptr;  // Such as a value that the ranges let reach zero.
  }
  add_aim(x);
  std::swap(point_.constraints, terms_.constraints);
  point_.stiff = std::move(terms_.turns).value_or(std::vector<Dual>());
  if (detail == Detail::stiffness)
    std::ranges::copy(terms_.residuals, std::back_inserter(point_.stiff));
  const auto finite = [](const Dual& term) { return std::isfinite(term.value); };
  valid_ = finite(point_.objective) && std::ranges::all_of(point_.constraints, finite);
  return valid_ ? &point_ : nullptr;
}

bool Program::residuals(std::span<const double> x, bool slopes, std::vector<Dual>& result) {
  if (evaluate(x, slopes ? Detail::slopes : Detail::values) == nullptr) return false;
  result = terms_.residuals;
  for (int i = 0; i < count(point_.constraints); ++i) {
    const Dual& excess = point_.constraints[i];
    result.push_back(excess.value <= 0       ? 0
                     : i < goal_constraints_ ? excess
                                             : log(excess + 1) * descent_options.growth_weight);
  }
  return true;
}

bool Program::only_targets() const {
  return !builds_ && std::ranges::all_of(model_.goals, [](const auto& goal) {
    return goal->role == Goal::Role::target;
  });
}

Candidate Program::candidate() {
  const std::vector<double>& x = variables_.x();
  Candidate result = unscored(variables_.numbers_at(x), aim_);
  result.level = start_.level;
  result.windowed = start_.windowed;
  result.muted = start_.muted;
  result.lags = start_.lags;
  result.first_numbers = start_.first_numbers;
  result.first_objectives = start_.first_objectives;
  result.least_margin = start_.least_margin;
  result.for_builds = start_.for_builds;
  result.held = start_.held;
  result.build = start_.build;
  result.own.resize(model_.goals.size());
  if (evaluate(x, Detail::values) == nullptr) return result;
  result.own = variables_.own_numbers();
  for (int i = 0; i < count(result.objectives); ++i)
    result.objectives[i] = terms_.objectives[i].value;
  result.violation = 0;
  for (int i = 0; i < real_constraints_; ++i) {
    double value = point_.constraints[i].value;
    if (terms_.origins[i].limit == yield_limit && !start_.verified) value /= yield_options.leniency;
    // Too low a yield ranks before a design that misses its goals on paper.
    if (const double edge = ranking_options.feasible;
        terms_.origins[i].limit == yield_limit && value > edge)
      value = edge * (1 + std::log(value / edge) / 2);
    result.violation = std::max(result.violation, value);
    if (i >= goal_constraints_ && value > PumpScenario::binding) result.near_oscillation = true;
  }
  return result;
}

Multipliers Program::multipliers() {
  forget();
  gather(variables_.at(variables_.x(), Detail::origins));
  add_aim(variables_.x());
  return find_multipliers(model_, aim_, variables_, point_.objective, terms_);
}

}  // namespace loopsynth
