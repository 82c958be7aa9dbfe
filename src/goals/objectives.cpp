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
    bool movable = false;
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

}  // namespace loopsynth
