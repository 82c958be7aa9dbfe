#include "search/trim.hpp"

#include "search/descent.hpp"
#include "search/effort.hpp"
#include "search/scout.hpp"

namespace loopsynth {

std::vector<double> trimmed_numbers(const Model& model, const Truncation& truncation,
                                    const std::vector<double>& numbers, const Errors& build,
                                    const std::vector<int>& trims) {
  const Aim aim = weighted_aim(model);
  Candidate start{numbers};
  for (int i = 0; i < count(model.parameters); ++i) {
    if (model.parameters[i].continuous() && std::ranges::count(trims, i) == 0)
      start.held.push_back(i);
  }
  // The design's own band is the one to win back.
  Program nominal(model, aim, truncation, start);
  nominal.resume({});
  const FitGoal goal{widened_band(model, nominal.candidate()).value_or(Range())};
  start.build = build;
  const Tracking tracking = exploring_tracking(model, start);
  const auto tune = [&](bool constrained) {
    Program program(model, aim, truncation, start);
    if (constrained) program.constrain_scenarios(tracking);
    program.begin_fit(goal);
    fit_residuals(program, Effort(model).scaled(scout_options.fit));
    descend(program, options_of(Stage::paper).precise, infinity);
    Candidate found = program.candidate();
    found.near_oscillation = !constrained && program.instability(tracking) > 0;
    return found;
  };
  const Candidate found = tune(false);
  return (found.near_oscillation ? tune(true) : found).numbers;
}

}  // namespace loopsynth
