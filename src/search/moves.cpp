#include "search/moves.hpp"

namespace loopsynth {

double any_split(Random& random) {
  return std::clamp(random.uniform(-round_options.one_sided, 1 + round_options.one_sided), 0.0,
                    1.0);
}

FitGoal goal_beyond(const Model& model, const Candidate* best, double widening, double below) {
  const bool known = best != nullptr && feasible(*best);
  double width = round_options.first_width;
  if (const std::optional<Range> band = known ? widened_band(model, *best) : std::nullopt)
    width = std::max(band->min + band->max, round_options.least_width);
  width *= widening;
  return {{below * width, (1 - below) * width}, known ? best->objectives : std::vector<double>()};
}

void hop(const SearchSpace& space, std::vector<double>& numbers, Random& random) {
  std::vector<double> unit = space.to_unit(numbers);
  const auto [least, most] = hop_options.reach;
  const double reach = least * std::pow(most / least, random.uniform());
  // Reflected at the bounds: at a depth of 0 every gradient by that tone vanishes.
  for (double& coordinate : unit)
    coordinate = std::abs(std::remainder(coordinate + reach * random.normal(), 2));
  space.from_unit(unit, numbers);
  if (random.uniform() < hop_options.other_choice)
    space.choose(random.below(space.combinations()), numbers);
}

}  // namespace loopsynth
