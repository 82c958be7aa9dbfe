#include "search/program.hpp"

#include "solver/stability.hpp"

namespace loopsynth {
namespace {

constexpr int tracked_modes = 3;

Dual variable(double value, int index) {
  Dual result(value);
  result.slopes.resize(index + 1);
  result.slopes[index] = 1;
  return result;
}

}  // namespace

Program::Program(const Model& model, Aim aim, const Truncation& truncation, const Candidate& start)
    : model_(model),
      space_(model),
      aim_(std::move(aim)),
      objectives_(objectives_of(model)),
      numbers_(start.numbers),
      start_(start),
      x_(space_.to_unit(numbers_)),
      bounds_(x_.size(), {0, 1}),
      held_(start.own) {
  truncate(truncation);
  held_.resize(model.goals.size());
  for (const auto& goal : model.goals) {
    formulations_.push_back(goal->formulate());
    for (const int probe : goal->probes) {
      if (std::ranges::count(probes_, probe) == 0) probes_.push_back(probe);
    }
  }
}

void Program::move_to(const std::vector<double>& numbers) {
  numbers_ = numbers;
  std::ranges::copy(space_.to_unit(numbers), x_.begin());
  evaluated_at_ = {infinity};
}

void Program::guard(int order) {
  if (!has_sampled_data(model_)) tracker_ = std::make_unique<PoleTracker>(model_, order);
  evaluated_at_ = {infinity};
}

void Program::truncate(const Truncation& truncation) {
  solver_ = std::make_unique<ProbeSolver>(model_, model_.probes, truncation,
                                          make_values(model_, numbers_));
  evaluated_at_ = {infinity};
}

void Program::tighten(double allowance) {
  allowance_ = allowance;
  evaluated_at_ = {infinity};
}

double Program::change_at(const Truncation& other) {
  if (evaluate(x_, false) == nullptr) return 0;
  const std::vector<Dual> constraints = point_.constraints;
  const std::vector<Dual> residuals = terms_.residuals;
  const std::vector<Dual> objectives = objective_values_;
  std::unique_ptr<ProbeSolver> own = std::move(solver_);
  std::unique_ptr<PoleTracker> tracker = std::move(tracker_);
  truncate(other);
  const bool valid = evaluate(x_, false) != nullptr;
  double change = 0;
  for (int i = 0; valid && i < goal_constraints_; ++i) {
    const double there = point_.constraints[i].value;
    if (std::max(there, constraints[i].value) > -0.01)
      change = std::max(change, std::abs(there - constraints[i].value));
  }
  for (int i = 0; valid && i < count(residuals); ++i)
    change = std::max(change, std::abs(terms_.residuals[i].value - residuals[i].value));
  for (int i = 0; valid && residuals.empty() && i < count(objectives); ++i) {
    change = std::max(
        change, std::abs(objective_values_[i].value - objectives[i].value) / decibels_per_neper);
  }
  solver_ = std::move(own);
  tracker_ = std::move(tracker);
  evaluated_at_ = {infinity};
  return change;
}

void Program::lay_out(const std::vector<std::vector<Auxiliary>>& own, bool free) {
  free_ = free;
  x_.resize(space_.dimension());
  bounds_.resize(x_.size());
  steps_.assign(x_.size(), 0.2);
  first_own_.clear();
  for (int goal = 0; goal < count(own); ++goal) {
    first_own_.push_back(count(x_));
    held_[goal].clear();
    for (const Auxiliary& auxiliary : own[goal]) {
      held_[goal].push_back(auxiliary.value);
      if (!free) continue;
      x_.push_back(auxiliary.value);
      bounds_.push_back(auxiliary.bounds);
      steps_.push_back(0.2 * auxiliary.typical);
    }
  }
  evaluated_at_ = {infinity};
}

void Program::guess(const Range& trial) {
  const Values values = make_values(model_, numbers_);
  std::vector<std::vector<Auxiliary>> own;
  own.reserve(formulations_.size());
  for (const auto& formulation : formulations_) own.push_back(formulation->guess(values, trial));
  lay_out(own, false);
}

void Program::resume(std::span<const Pole> poles) {
  bind(x_, false);
  Scanner scanner(*solver_, poles);
  std::vector<std::vector<Auxiliary>> own;
  own.reserve(formulations_.size());
  for (int goal = 0; goal < count(formulations_); ++goal)
    own.push_back(formulations_[goal]->resume(scanner, own_of(goal, x_, false)));
  lay_out(own, true);
  if (aim_.anchor.empty()) return;
  x_.push_back(0);
  bounds_.push_back({-1e6, 1e6});
  steps_.push_back(0.1);
  if (evaluate(x_, false) != nullptr) x_.back() = aim_.scalar(candidate().objectives);
}

bool Program::refine(std::span<const Pole> poles, double slack) {
  bind(x_, false);
  Scanner scanner(*solver_, poles);
  bool added = false;
  for (int goal = 0; goal < count(formulations_); ++goal) {
    added = formulations_[goal]->refine(scanner, own_of(goal, x_, false), slack) || added;
  }
  if (added) evaluated_at_ = {infinity};
  return added;
}

std::vector<Dual> Program::own_of(int goal, std::span<const double> x, bool slopes) const {
  std::vector<Dual> own(held_[goal].begin(), held_[goal].end());
  for (int i = 0; free_ && i < count(own); ++i) {
    const int index = first_own_[goal] + i;
    own[i] = slopes ? variable(x[index], index) : x[index];
  }
  return own;
}

void Program::bind(std::span<const double> x, bool slopes) {
  space_.from_unit(x, numbers_);
  solver_->bind(slopes ? space_.values_with_slopes(numbers_) : make_values(model_, numbers_));
}

void Program::add_goals(std::span<const double> x, bool slopes) {
  const Values& values = solver_->values();
  const int goals = count(formulations_);
  std::vector<std::vector<Dual>> own(goals);
  std::vector<Dual> frequencies;
  std::vector<int> first(goals);
  for (int goal = 0; goal < goals; ++goal) {
    own[goal] = own_of(goal, x, slopes);
    first[goal] = count(frequencies);
    formulations_[goal]->add_frequencies(values, own[goal], frequencies);
  }
  std::vector<double> distinct;
  std::vector<int> points;
  for (const Dual& frequency : frequencies) {
    points.push_back(
        static_cast<int>(std::ranges::find(distinct, frequency.value) - distinct.begin()));
    if (points.back() == count(distinct)) distinct.push_back(frequency.value);
  }
  solver_->evaluate(distinct, slopes, response_, probes_);
  std::vector<Dual> by_goal(goals);
  for (int goal = 0; goal < goals; ++goal) {
    const Samples samples(response_, std::span(frequencies).subspan(first[goal]),
                          std::span(points).subspan(first[goal]));
    by_goal[goal] = formulations_[goal]->add_terms(values, own[goal], samples, terms_);
  }
  objective_values_.assign(objectives_.size(), 0);
  for (int i = 0; i < count(objectives_); ++i) {
    for (const int goal : objectives_[i].goals)
      objective_values_[i] = objective_values_[i] + by_goal[goal];
  }
}

/// With the pump raised by the headroom, values stay physical and every mode decays.
void Program::add_safety() {
  const double raised = 1 + model_.search.headroom;
  // A margin falls linearly from 1 as the pump rises. A varactor's starts lower, so this is safe.
  for (const Margin& margin : solver_->netlist().margins) {
    terms_.constraints.push_back((1 - margin.value) * (4 * raised) - 4 * (1 - start_.least_margin));
  }
  if (!tracker_) return;
  Values values = solver_->values();
  values.pump = raised;

  for (const Dual& growth : tracker_->relative_growth(values, tracked_modes))
    terms_.constraints.push_back(growth + 3e-3);
}

void Program::add_aim(std::span<const double> x) {
  const bool anchored = free_ && !aim_.anchor.empty();
  point_.objective = anchored ? variable(x.back(), count(x) - 1) : 0;
  for (int i = 0; i < count(objective_values_); ++i) {
    const Dual term = (objective_values_[i] - (anchored ? aim_.anchor[i] : 0)) * aim_.weights[i];
    point_.objective = point_.objective + (anchored ? term * Aim::tie_break : term);
    if (anchored) terms_.constraints.push_back(term - variable(x.back(), count(x) - 1));
  }
}

const SmoothPoint* Program::evaluate(std::span<const double> x, bool slopes) {
  if (std::ranges::equal(x, evaluated_at_) && (evaluated_with_slopes_ || !slopes) && !x.empty())
    return valid_ ? &point_ : nullptr;
  evaluated_at_.assign(x.begin(), x.end());
  evaluated_with_slopes_ = slopes;
  terms_.constraints.clear();
  terms_.residuals.clear();
  valid_ = false;
  try {
    bind(x, slopes);
    add_goals(x, slopes);
    goal_constraints_ = count(terms_.constraints);
    for (Dual& constraint : terms_.constraints) constraint.value += allowance_;
    add_safety();
  } catch (const Error&) {
    return nullptr;  // Such as a value that the ranges let reach zero.
  }
  real_constraints_ = count(terms_.constraints);
  add_aim(x);
  std::swap(point_.constraints, terms_.constraints);
  const auto finite = [](const Dual& term) { return std::isfinite(term.value); };
  valid_ = finite(point_.objective) && std::ranges::all_of(point_.constraints, finite);
  return valid_ ? &point_ : nullptr;
}

bool Program::residuals(std::span<const double> x, bool slopes, std::vector<Dual>& result) {
  if (evaluate(x, slopes) == nullptr) return false;
  result = terms_.residuals;
  for (const Dual& constraint : point_.constraints)
    result.push_back(constraint.value > 0 ? constraint : 0);
  return true;
}

bool Program::only_targets() const {
  return std::ranges::all_of(model_.goals,
                             [](const auto& goal) { return goal->role == Goal::Role::target; });
}

bool Program::cramped() const {
  for (int i = space_.dimension(); i < count(x_); ++i) {
    if (x_[i] > 0.99 * bounds_[i].max && bounds_[i].max < 1) return true;
  }
  return false;
}

Candidate Program::candidate() {
  Candidate result;
  const SmoothPoint* point = evaluate(x_, false);
  space_.from_unit(x_, numbers_);
  result.numbers = numbers_;

  result.level = start_.level;
  result.least_margin = start_.least_margin;
  result.objectives.resize(objectives_.size());
  result.own.resize(formulations_.size());
  if (point == nullptr) return result;
  for (int goal = 0; goal < count(formulations_); ++goal) {
    for (const Dual& value : own_of(goal, x_, false)) result.own[goal].push_back(value.value);
  }
  for (int i = 0; i < count(objectives_); ++i) result.objectives[i] = objective_values_[i].value;
  result.guarded = tracker_ && point->constraints[real_constraints_ - tracked_modes].value > -0.05;
  result.violation = 0;
  for (int i = 0; i < real_constraints_; ++i)
    result.violation = std::max(result.violation, point->constraints[i].value);
  return result;
}

}  // namespace loopsynth
