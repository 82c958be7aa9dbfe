#include "search/program.hpp"

#include "solver/parallel.hpp"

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
      solver_(solver_at(truncation)),
      start_(start),
      x_(space_.to_unit(numbers_)),
      bounds_(x_.size(), {0, 1}),
      held_(start.own) {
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
  forget();
}

std::vector<Dual> Program::Watch::constraints(Values values) {
  // At a peak, the level's own shift changes nothing to first order.
  values.pump = roams ? tracker.worst_pump(values, pump, 2 * binding) : pump;
  std::vector<Dual> terms = tracker.relative_growth(values, tracked_modes);
  for (Dual& term : terms) term.value += 3e-3;
  return terms;
}

std::vector<std::unique_ptr<Program::Watch>> Program::watches_for(const Guard& guard) const {
  std::vector<std::unique_ptr<Watch>> watches;
  const auto add = [&](double pump, bool roams) {
    watches.push_back(std::make_unique<Watch>(model_, guard, pump, roams));
  };
  if (has_sampled_data(model_)) return watches;
  const double raised = 1 + model_.search.headroom;
  add(raised, false);
  if (guard.levels == Guard::Levels::both_ends && raised > 1) add(1, false);
  if (guard.levels == Guard::Levels::worst && raised > 1) add(raised, true);
  return watches;
}

void Program::guard(const Guard& guard) {
  watches_ = watches_for(guard);
  forget();
}

double Program::instability(const Guard& guard) {
  double largest = -1;
  for (const std::unique_ptr<Watch>& watch : watches_for(guard))
    largest = std::max(largest, watch->constraints(values_at(x_, false)).front().value);
  return largest;
}

std::unique_ptr<ProbeSolver> Program::solver_at(const Truncation& truncation) const {
  return std::make_unique<ProbeSolver>(model_, model_.probes, truncation,
                                       space_.values_for(numbers_));
}

void Program::step_at(const Truncation& coarse) {
  coarse_ = solver_at(coarse);
  calibrate();
}

void Program::calibrate() {
  if (!coarse_) return;
  const Values values = values_at(x_, false);
  const GoalTerms rough = goal_terms(*coarse_, values, x_, false);
  const GoalTerms exact = goal_terms(*solver_, values, x_, false);
  shifts_.resize(exact.constraints.size());
  for (int i = 0; i < count(shifts_); ++i)
    shifts_[i] = exact.constraints[i].value - rough.constraints[i].value;
  forget();
}

void Program::tighten(double allowance) {
  allowance_ = allowance;
  forget();
}

double Program::change_at(const Truncation& other) {
  if (evaluate(x_, false) == nullptr) return 0;
  const Values values = values_at(x_, false);
  const GoalTerms there = goal_terms(*solver_at(other), values, x_, false);
  double change = 0;
  const auto include = [&](double a, double b) { change = std::max(change, std::abs(a - b)); };
  for (int i = 0; i < count(there.constraints); ++i) {
    const double here = point_.constraints[i].value - allowance_;
    if (std::max(here, there.constraints[i].value) > -0.01)
      include(here, there.constraints[i].value);
  }
  for (int i = 0; i < count(there.residuals); ++i)
    include(terms_.residuals[i].value, there.residuals[i].value);
  for (int i = 0; there.residuals.empty() && i < count(there.objectives); ++i) {
    include(terms_.objectives[i].value / decibels_per_neper,
            there.objectives[i].value / decibels_per_neper);
  }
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
  forget();
}

void Program::guess(const Range& trial) {
  const Values values = make_values(model_, numbers_);
  std::vector<std::vector<Auxiliary>> own;
  own.reserve(formulations_.size());
  for (const auto& formulation : formulations_) own.push_back(formulation->guess(values, trial));
  lay_out(own, false);
}

Scanner Program::scanner_here(std::span<const Pole> poles) {
  solver_->bind(values_at(x_, false));
  return {*solver_, poles};
}

void Program::resume(std::span<const Pole> poles) {
  Scanner scanner = scanner_here(poles);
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
  Scanner scanner = scanner_here(poles);
  bool added = false;
  for (int goal = 0; goal < count(formulations_); ++goal) {
    added = formulations_[goal]->refine(scanner, own_of(goal, x_, false), slack) || added;
  }
  if (added) {
    forget();
    calibrate();
  }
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

Values Program::values_at(std::span<const double> x, bool slopes) {
  space_.from_unit(x, numbers_);
  return slopes ? space_.values_with_slopes(numbers_) : space_.values_for(numbers_);
}

Program::GoalTerms Program::goal_terms(ProbeSolver& solver, const Values& values,
                                       std::span<const double> x, bool slopes) {
  solver.bind(values);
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
  solver.evaluate(distinct, slopes, response_, probes_);
  GoalTerms terms;
  terms.constraints.reserve(point_.constraints.size());
  std::vector<Dual> by_goal(goals);
  for (int goal = 0; goal < goals; ++goal) {
    const Samples samples(response_, std::span(frequencies).subspan(first[goal]),
                          std::span(points).subspan(first[goal]));
    by_goal[goal] = formulations_[goal]->add_terms(values, own[goal], samples, terms);
  }
  for (const Objective& objective : objectives_) {
    Dual& sum = terms.objectives.emplace_back();
    for (const int goal : objective.goals) sum = sum + by_goal[goal];
  }
  return terms;
}

/// With the pump raised by the headroom, values stay physical.
void Program::add_margins(const Netlist& netlist) {
  const double raised = 1 + model_.search.headroom;
  // A margin falls linearly from 1 as the pump rises. A varactor's starts lower, so this is safe.
  for (const Margin& margin : netlist.margins) {
    terms_.constraints.push_back((1 - margin.value) * (4 * raised) - 4 * (1 - start_.least_margin));
  }
}

void Program::add_aim(std::span<const double> x) {
  const bool anchored = free_ && !aim_.anchor.empty();
  point_.objective = anchored ? variable(x.back(), count(x) - 1) : 0;
  for (int i = 0; i < count(terms_.objectives); ++i) {
    const Dual term = (terms_.objectives[i] - (anchored ? aim_.anchor[i] : 0)) * aim_.weights[i];
    point_.objective = point_.objective + (anchored ? term * Aim::tie_break : term);
    if (anchored) terms_.constraints.push_back(term - variable(x.back(), count(x) - 1));
  }
}

const SmoothPoint* Program::evaluate(std::span<const double> x, bool slopes) {
  if (std::ranges::equal(x, evaluated_at_) && (evaluated_with_slopes_ || !slopes) && !x.empty())
    return valid_ ? &point_ : nullptr;
  evaluated_at_.assign(x.begin(), x.end());
  evaluated_with_slopes_ = slopes;
  valid_ = false;
  try {
    const Values values = values_at(x, slopes);
    ProbeSolver& solver = coarse_ ? *coarse_ : *solver_;
    std::vector<std::vector<Dual>> growth(watches_.size());
    parallel_for(count(watches_) + 1, team_size(), [&](int part, int /*worker*/) {
      if (part < count(watches_)) {
        growth[part] = watches_[part]->constraints(values);
      } else {
        terms_ = goal_terms(solver, values, x, slopes);
      }
    });
    for (int i = 0; i < count(terms_.constraints); ++i)
      terms_.constraints[i].value += allowance_ + (coarse_ ? shifts_[i] : 0);
    add_margins(solver.netlist());
    for (std::vector<Dual>& own : growth)
      std::ranges::move(own, std::back_inserter(terms_.constraints));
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
  result.windowed = start_.windowed;
  result.least_margin = start_.least_margin;
  result.objectives.resize(objectives_.size());
  result.own.resize(formulations_.size());
  if (point == nullptr) return result;
  for (int goal = 0; goal < count(formulations_); ++goal) {
    for (const Dual& value : own_of(goal, x_, false)) result.own[goal].push_back(value.value);
  }
  for (int i = 0; i < count(objectives_); ++i) result.objectives[i] = terms_.objectives[i].value;
  for (int i = real_constraints_ - tracked_modes * count(watches_); i < real_constraints_; ++i)
    result.guarded = result.guarded || point->constraints[i].value > binding;
  result.violation = 0;
  for (int i = 0; i < real_constraints_; ++i)
    result.violation = std::max(result.violation, point->constraints[i].value);
  return result;
}

}  // namespace loopsynth
