#include "search/program.hpp"

#include "goals/claim.hpp"
#include "goals/telling_points.hpp"
#include "search/scout.hpp"
#include "search/yield_constraints.hpp"
#include "solver/parallel.hpp"

namespace loopsynth {

namespace {

template <class Part, class... Arguments>
Part& add_part(ConstraintList& parts, Arguments&&... arguments) {
  return static_cast<Part&>(
      *parts.emplace_back(std::make_unique<Part>(std::forward<Arguments>(arguments)...)));
}

YieldConstraints::Plan yield_plan(const Model& model, double share, const Values& values,
                                  const Truncation& truncation, const Candidate& start) {
  const double most = claim_samples(model, share);
  const double builds =
      start.verified ? most
                     : std::min(most, std::max(yield_options.failures_in_exploring / (1 - share),
                                               yield_options.least_builds));
  const Truncation exact =
      start.verified ? truncation_of_builds(model, values, truncation) : truncation;
  const Truncation rough =
      std::ranges::min(exact, exploring_truncation(model, start), {}, harmonic_count);
  return {share,
          static_cast<int>(std::lround(builds)),
          exact,
          rough,
          exploring_tracking(model, start),
          start.verified ? 1 : yield_options.leniency,
          start.verified || start.thorough};
}

/// Constraints and residuals add up. An objective counts by its worst.
void add_terms(Terms part, Terms& sum) {
  if (part.turns) {
    if (!sum.turns) sum.turns.emplace();
    std::ranges::move(*part.turns, std::back_inserter(*sum.turns));
  }
  for (const auto& [constraint, origin] : part.further_origins)
    sum.further_origins.emplace_back(count(sum.constraints) + constraint, origin);
  for (int i = 0; i < count(part.constraints); ++i)
    sum.constrain(std::move(part.constraints[i]), part.origins[i]);
  std::ranges::move(part.residuals, std::back_inserter(sum.residuals));
  for (int i = 0; i < count(part.objectives); ++i) {
    if (part.objectives[i].value > sum.objectives[i].value) sum.objectives[i] = part.objectives[i];
  }
}

}  // namespace

Program::Program(const Model& model, Aim aim, const Truncation& truncation, const Candidate& start)
    : model_(model),
      aim_(std::move(aim)),
      start_(start),
      variables_(model, start),
      goals_(
          add_part<GoalConstraints>(parts_, model, truncation, variables_.here().values, start)) {
  if (start.stage == Stage::builds) {
    const Values values = variables_.here().values;
    add_part<YieldConstraints>(parts_, model, goals_, values,
                               yield_plan(model, aim_.yield_in(model), values, truncation, start));
  }
  first_scenario_ = count(parts_);
}

Subject Program::subject() const {
  return start_.build.common.empty() ? Subject::design : Subject::build;
}

void Program::move_to(const std::vector<double>& numbers) {
  variables_.move_to(numbers);
  forget();
}

void Program::constrain_scenarios(const Tracking& tracking) {
  free_scenarios();
  std::ranges::move(scenario_constraints(model_, subject(), tracking), std::back_inserter(parts_));
}

void Program::free_scenarios() {
  parts_.resize(first_scenario_);
  forget();
}

double Program::instability(const Tracking& tracking) {
  if (std::exchange(watched_by_, tracking) != tracking)
    watched_ = scenario_constraints(model_, subject(), tracking);
  double largest = -1;
  try {
    for (const std::unique_ptr<Constraints>& part : watched_)
      largest = std::max(largest, part->terms(variables_.here()).constraints.front().value);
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
  calibrate_from(1, false);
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
  calibrate_from(1, true);
  return true;
}

void Program::step_at(const Truncation& coarse) {
  goals_.step_at(coarse, variables_.here());
  forget();
}

void Program::calibrate() {
  calibrate_from(0, false);
}

void Program::calibrate_from(int first, bool changed) {
  const TrialPoint here = variables_.here();
  for (const std::unique_ptr<Constraints>& part : std::span(parts_).subspan(first)) {
    if (part->calibrate(here, changed)) forget();
  }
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
  std::vector<Terms> terms(parts_.size());
  // The goals come last: the calling thread takes the first part, and they cost least.
  parallel_for(count(parts_), team_size(), [&](int index, int /*worker*/) {
    const int part = (index + 1) % count(parts_);
    if (variables_.own_are_free() || parts_[part]->in_fit())
      terms[part] = parts_[part]->terms(point);
  });
  terms_ = std::move(terms[0]);
  part_of_.assign(terms_.constraints.size(), 0);
  for (int part = 1; part < count(terms); ++part) {
    add_terms(std::move(terms[part]), terms_);
    part_of_.resize(terms_.constraints.size(), part);
  }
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
    const bool of_scenario = i >= count(part_of_) || part_of_[i] >= first_scenario_;
    result.push_back(excess.value <= 0 ? 0
                     : of_scenario     ? log(excess + 1) * descent_options.growth_weight
                                       : excess);
  }
  return true;
}

bool Program::only_targets() const {
  return start_.stage == Stage::paper && std::ranges::all_of(model_.goals, [](const auto& goal) {
           return goal->role == Goal::Role::target;
         });
}

Candidate Program::candidate() {
  const std::vector<double>& x = variables_.x();
  Candidate result = unscored(variables_.numbers_at(x), aim_);
  result.level = start_.level;
  result.windowed = start_.windowed;
  result.thorough = start_.thorough;
  result.muted = start_.muted;
  result.lags = start_.lags;
  result.first_numbers = start_.first_numbers;
  result.first_objectives = start_.first_objectives;
  result.least_margin = start_.least_margin;
  result.stage = start_.stage;
  result.held = start_.held;
  result.build = start_.build;
  result.own.resize(model_.goals.size());
  if (evaluate(x, Detail::values) == nullptr) return result;
  result.own = variables_.own_numbers();
  for (int i = 0; i < count(result.objectives); ++i)
    result.objectives[i] = terms_.objectives[i].value;
  result.violation = 0;
  for (int i = 0; i < count(part_of_); ++i) {
    const double value = point_.constraints[i].value;
    result.violation = std::max(result.violation, parts_[part_of_[i]]->violation(value));
    if (part_of_[i] >= first_scenario_ && value > binding_hazard) result.near_oscillation = true;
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
