#include "goals/objectives.hpp"

namespace loopsynth {

std::vector<Objective> objectives_of(const Model& model) {
  std::vector<Objective> objectives;
  int targets = -1;
  for (int index = 0; index < count(model.goals); ++index) {
    const Goal& goal = *model.goals[index];
    std::vector<bool> used = goal.probes.empty() ? std::vector<bool>(model.parameters.size())
                                                 : circuit_dependencies(model);
    for (const Expression& expression : goal.expressions)
      mark_dependencies(model, expression, used);
    for (const int probe : goal.probes) mark_dependencies(model, model.probes[probe], used);
    bool movable = model.competes && !goal.probes.empty();
    for (int i = 0; i < count(used); ++i)
      movable = movable || (used[i] && model.parameters[i].searched());
    if (goal.role == Goal::Role::constraint || !movable) continue;
    if (goal.role == Goal::Role::target && targets >= 0) {
      objectives[targets].goals.push_back(index);
      continue;
    }
    if (goal.role == Goal::Role::target) targets = count(objectives);
    objectives.push_back({goal.role == Goal::Role::target ? "cost" : goal.name, {index}});
  }
  return objectives;
}

bool only_margins(const Model& model) {
  return std::ranges::any_of(model.goals, &Goal::has_margin) && objectives_of(model).empty();
}

std::vector<Objective> searched_objectives(const Model& model) {
  std::vector<Objective> objectives = objectives_of(model);
  if (!objectives.empty()) return objectives;
  for (int index = 0; index < count(model.goals); ++index) {
    if (model.goals[index]->has_margin()) objectives.push_back({model.goals[index]->name, {index}});
  }
  return objectives;
}

std::vector<double> objectives_in(const Model& model, const std::vector<double>& by_goal) {
  std::vector<double> sums;
  for (const Objective& objective : searched_objectives(model)) {
    double& sum = sums.emplace_back(0);
    for (const int goal : objective.goals) sum += by_goal[goal];
  }
  return sums;
}

}  // namespace loopsynth
