// What a search may change.
#pragma once

#include <span>

#include "model/model.hpp"

namespace loopsynth {

/// Continuous parameters map to [0, 1], logarithmically where their range is wide.
class SearchSpace {
 public:
  explicit SearchSpace(const Model& model);

  [[nodiscard]] const std::vector<int>& continuous() const { return continuous_; }
  [[nodiscard]] int dimension() const { return count(continuous_); }
  [[nodiscard]] int combinations() const { return combinations_; }

  [[nodiscard]] std::vector<double> to_unit(const std::vector<double>& numbers) const;
  void from_unit(std::span<const double> unit, std::vector<double>& numbers) const;
  /// The derivative of continuous parameter `i` by its unit coordinate.
  [[nodiscard]] double stretch(int i, const std::vector<double>& numbers) const;
  /// Values for a local search. Its tones are locked only by relations that hold all over the
  /// space. One that holds by chance, as at a corner of round bounds, would be a jump.
  [[nodiscard]] Values values_for(const std::vector<double>& numbers) const;
  /// The same, with slopes by the unit coordinates.
  [[nodiscard]] Values values_with_slopes(const std::vector<double>& numbers) const;
  /// The continuous parameters, by their place among those, in groups that play one part: of one
  /// dimension, in elements of one type that all go to ground, or all do not.
  [[nodiscard]] std::vector<std::vector<int>> alike() const;
  /// Sets the enumerated parameters.
  void choose(int combination, std::vector<double>& numbers) const;
  /// The largest difference of a unit coordinate; 1 if an enumerated parameter differs.
  [[nodiscard]] double distance(const std::vector<double>& a, const std::vector<double>& b) const;

  /// Of three or more tones, the one whose depth is searched and cannot go as deep as the others';
  /// −1 if there is none. Without it every solve is many times cheaper.
  [[nodiscard]] int optional_tone() const;
  /// The unit coordinates that mute a tone, and their values: its least depth, and a frequency in
  /// no relation to the others'.
  [[nodiscard]] std::vector<std::pair<int, double>> muting(int tone) const;

 private:
  /// The unit coordinate that a formula is; −1 if there is none.
  [[nodiscard]] int coordinate_of(const std::optional<Expression>& formula) const;
  [[nodiscard]] Values with_lasting_locks(Values values) const;

  const Model& model_;
  std::vector<int> continuous_;
  std::vector<int> enumerated_;
  int combinations_ = 1;
};

}  // namespace loopsynth
