// The vector that the drivers move: the continuous parameters in unit coordinates, then the goals'
// own variables while those are free, then any that the aim adds.
#pragma once

#include "goals/scenarios/constraints.hpp"
#include "search/candidate.hpp"

namespace loopsynth {

class Variables {
 public:
  /// The goals' own variables are held at first.
  Variables(const Model& model, const Candidate& start);

  /// Takes other parameter values, enumerated ones too.
  void move_to(const std::vector<double>& numbers);
  /// Takes the goals' variables, as variables or as constants, and drops any others.
  void lay_out(const std::vector<std::vector<Auxiliary>>& own, bool free);
  void append(double value, const Range& bounds, double step);

  [[nodiscard]] TrialPoint at(std::span<const double> x, Detail detail) const;
  [[nodiscard]] TrialPoint here() const { return at(x_, Detail::values); }
  /// Of all parameters.
  [[nodiscard]] std::vector<double> numbers_at(std::span<const double> x) const;

  /// The goals' own variables here.
  [[nodiscard]] std::vector<std::vector<double>> own_numbers() const;

  std::vector<double>& x() { return x_; }
  [[nodiscard]] const std::vector<double>& x() const { return x_; }
  [[nodiscard]] const std::vector<Range>& bounds() const { return bounds_; }
  /// The largest sensible first step of each.
  [[nodiscard]] const std::vector<double>& steps() const { return steps_; }
  [[nodiscard]] const SearchSpace& space() const { return space_; }
  [[nodiscard]] bool own_are_free() const { return free_; }
  /// Whether a goal's own variable has reached the end of the room that it was given.
  [[nodiscard]] bool cramped() const;

 private:
  const Model& model_;
  SearchSpace space_;
  std::vector<double> numbers_;
  std::vector<double> x_;
  std::vector<Range> bounds_;
  std::vector<double> steps_;
  std::vector<std::vector<double>> held_;  ///< The goals' own variables while they are not free.
  std::vector<int> first_own_;
  /// Coordinates that count with another value than x has, and have no slopes.
  std::vector<std::pair<int, double>> pinned_;
  std::vector<int> kept_;  ///< Parameters among those that keep their very numbers.
  Errors build_;
  SignalOscillation signal_oscillation_;  ///< A rough search leaves it out until it shows.
  bool free_ = false;
};

/// x[index], with its slope.
Dual variable(std::span<const double> x, int index);

}  // namespace loopsynth
