#include "search/goal_constraints.hpp"
#include "goals/large_signal_notes.hpp"
#include "search/effort.hpp"
#include "search/multipliers.hpp"

namespace loopsynth {

GoalConstraints::GoalConstraints(const Model& model, const Truncation& truncation,
                                 const Values& start, const Candidate& design)
    : model_(model),
      objectives_(searched_objectives(model)),
      least_margin_(design.least_margin),
      stage_(options_of(design.stage)),
      solver_(model, model.probes, truncation, start) {
  const Effort effort(model);
  const bool margins = only_margins(model);
  for (const auto& goal : model.goals) {
    batch_of_.push_back(uses_compression(model, *goal) ? count(batches_) : 0);
    batches_.resize(std::max(count(batches_), batch_of_.back() + 1));
    for (const int probe : goal->probes) {
      for (std::vector<int>* list : {&probes_, &batches_[batch_of_.back()]}) {
        if (std::ranges::count(*list, probe) == 0) list->push_back(probe);
      }
    }
  }
  Form fit{effort.fit_points(), true, margins};
  for (const Probe& probe : model.probes) {
    fit.passive_reflection.push_back(model.tones.empty() && probe.kind == Probe::Kind::scattering &&
                                     probe.in == probe.out);
    const auto passed = std::ranges::find_if(probes_, [&](int index) {
      const Probe& other = model.probes[index];
      return other.kind == Probe::Kind::scattering && other.in == probe.in && other.out != other.in;
    });
    fit.passed_on.push_back(passed == probes_.end() ? -1 : *passed);
  }
  const int points = effort.band_points() * (design.verified ? stage_.density : 1);
  int limits = first_goal_limit();
  for (const auto& goal : model.goals) {
    formulations_.push_back(goal->formulate({points, false, margins, stage_.bounded}));
    yielding_.push_back((goal->role == Goal::Role::objective && !goal->widens()) ||
                        (margins && goal->has_margin()));
    fits_.push_back(goal->formulate(fit));
    first_limit_.push_back(
        std::exchange(limits, limits + count(goal->stated_limits(model, start))));
  }
}

Terms GoalConstraints::terms_by(ProbeSolver& solver, const TrialPoint& point) {
  Terms terms;
  if (point.detail == Detail::stiffness) terms.turns.emplace();
  add_terms(solver, point, responses_, terms);
  return terms;
}

Terms GoalConstraints::terms_of_build(ProbeSolver& solver, const TrialPoint& point) const {
  Terms terms;
  terms.discs.emplace();
  std::vector<Response> responses;
  add_terms(solver, point, responses, terms);
  return terms;
}

void GoalConstraints::add_terms(ProbeSolver& solver, const TrialPoint& point,
                                std::vector<Response>& responses, Terms& terms) const {
  solver.bind(point.values);
  const std::vector<std::unique_ptr<Formulation>>& forms = fitting_ ? fits_ : formulations_;
  const int goals = count(forms);
  std::vector<std::vector<Dual>> frequencies(goals);
  std::vector<std::vector<int>> places(goals);
  std::vector<std::vector<double>> distinct(batches_.size());
  for (int goal = 0; goal < goals; ++goal) {
    forms[goal]->add_frequencies(point.values, point.own[goal], frequencies[goal]);
    std::vector<double>& known = distinct[batch_of_[goal]];
    for (const Dual& frequency : frequencies[goal]) {
      places[goal].push_back(
          static_cast<int>(std::ranges::find(known, frequency.value) - known.begin()));
      if (places[goal].back() == count(known)) known.push_back(frequency.value);
    }
  }
  responses.resize(batches_.size());
  for (int batch = 0; batch < count(batches_); ++batch) {
    solver.evaluate(distinct[batch], point.detail != Detail::values, responses[batch],
                    batches_[batch]);
  }
  std::vector<Dual> by_goal(goals);
  for (int goal = 0; goal < goals; ++goal) {
    const Samples samples(responses[batch_of_[goal]], frequencies[goal], places[goal]);
    const int before = count(terms.origins);
    by_goal[goal] = forms[goal]->add_terms(point.values, point.own[goal], samples, terms);
    for (Origin& origin : std::span(terms.origins).subspan(before)) {
      if (origin.limit >= 0) origin.limit += first_limit_[goal];
      origin.yielding = origin.yielding || yielding_[goal];
    }
  }
  for (const Objective& objective : objectives_) {
    Dual& sum = terms.objectives.emplace_back();
    for (const int goal : objective.goals) sum = sum + by_goal[goal];
  }
}

/// With the pump raised by the headroom, values stay physical.
void GoalConstraints::add_physical_limits(const Netlist& netlist, Terms& terms) const {
  constexpr double weight = 4;  // Beside limits in nepers: a value below zero is no circuit at all.
  const double raised = 1 + model_.search.headroom;
  // A margin falls linearly from 1 as the pump rises. A varactor's starts lower, so this is safe.
  const bool backed_off = least_margin_ > Candidate().least_margin;
  for (const Margin& margin : netlist.margins) {
    const Dual swing = 1 - margin.value;
    terms.constrain(
        swing * (weight * raised) - weight * (1 - least_margin_),
        backed_off ? Origin{swing_limit, weight} : Origin{headroom_limit, weight * swing.value});
  }
}

Terms GoalConstraints::terms(const TrialPoint& point) {
  ProbeSolver& solver = coarse_ ? *coarse_ : solver_;
  Terms terms = terms_by(solver, point);
  for (int i = 0; i < count(terms.constraints); ++i)
    terms.constraints[i].value += allowance_ + (coarse_ ? shifts_[i] : 0);
  add_physical_limits(solver.netlist(), terms);
  return terms;
}

std::vector<std::vector<Auxiliary>> GoalConstraints::begin_fit(const Values& values,
                                                               const FitGoal& goal) {
  fitting_ = true;
  std::vector<Trial> trials(fits_.size(), {goal.band});
  for (int i = 0; i < count(goal.objectives); ++i) {
    // Where only the worst margin counts, each mask need only keep that.
    trials[objectives_[i].goals.front()].objective =
        model_.goals[objectives_[i].goals.front()]->has_margin() ? std::ranges::max(goal.objectives)
                                                                 : goal.objectives[i];
  }
  std::vector<std::vector<Auxiliary>> own;
  own.reserve(fits_.size());
  for (int i = 0; i < count(fits_); ++i) own.push_back(fits_[i]->guess(values, trials[i]));
  return own;
}

std::vector<std::vector<Auxiliary>> GoalConstraints::resume(const TrialPoint& point,
                                                            std::span<const Pole> poles) {
  fitting_ = false;
  solver_.bind(point.values);
  Scanner scanner(solver_, poles);
  std::vector<std::vector<Auxiliary>> own;
  own.reserve(formulations_.size());
  for (int goal = 0; goal < count(formulations_); ++goal)
    own.push_back(formulations_[goal]->resume(scanner, point.own[goal]));
  return own;
}

bool GoalConstraints::refine(const TrialPoint& point, std::span<const Pole> poles, double slack) {
  solver_.bind(point.values);
  Scanner scanner(solver_, poles);
  bool added = false;
  for (int goal = 0; goal < count(formulations_); ++goal)
    added = formulations_[goal]->refine(scanner, point.own[goal], slack) || added;
  if (added) calibrate(point, true);
  return added;
}

void GoalConstraints::step_at(const Truncation& coarse, const TrialPoint& point) {
  coarse_ = std::make_unique<ProbeSolver>(model_, model_.probes, coarse, point.values);
  Scanner scanner(*coarse_, {});
  for (int goal = 0; goal < count(formulations_); ++goal)
    formulations_[goal]->refine(scanner, point.own[goal], -certify_options.near_ripple);
  calibrate(point, true);
}

bool GoalConstraints::calibrate(const TrialPoint& point, bool /*changed*/) {
  if (!coarse_) return false;
  const Terms rough = terms_by(*coarse_, point);
  const Terms exact = terms_by(solver_, point);
  shifts_.resize(exact.constraints.size());
  for (int i = 0; i < count(shifts_); ++i)
    shifts_[i] = exact.constraints[i].value - rough.constraints[i].value;
  return true;
}

double GoalConstraints::change_at(const Truncation& other, const TrialPoint& point,
                                  const Terms& here) {
  ProbeSolver solver(model_, model_.probes, other, point.values);
  const Terms there = terms_by(solver, point);
  double change = 0;
  const auto include = [&](double a, double b) { change = std::max(change, std::abs(a - b)); };
  for (int i = 0; i < count(there.constraints); ++i) {
    const double value = here.constraints[i].value - allowance_;
    if (std::max(value, there.constraints[i].value) > stage_.near_limit)
      include(value, there.constraints[i].value);
  }
  for (int i = 0; i < count(there.residuals); ++i)
    include(here.residuals[i].value, there.residuals[i].value);
  for (int i = 0; there.residuals.empty() && i < count(there.objectives); ++i) {
    include(here.objectives[i].value / decibels_per_neper,
            there.objectives[i].value / decibels_per_neper);
  }
  return change;
}

}  // namespace loopsynth
