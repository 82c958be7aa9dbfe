// What a search may change, and what it tries to improve.
#pragma once

#include <random>

#include "goals/goal.hpp"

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
  /// Values for a local search. Its tones are locked only by relations that hold all over the
  /// space. One that holds by chance, as at a corner of round bounds, would be a jump.
  [[nodiscard]] Values values_for(const std::vector<double>& numbers) const;
  /// The same, with slopes by the unit coordinates.
  [[nodiscard]] Values values_with_slopes(const std::vector<double>& numbers) const;
  /// Sets the enumerated parameters.
  void choose(int combination, std::vector<double>& numbers) const;
  /// The largest difference of a unit coordinate; 1 if an enumerated parameter differs.
  [[nodiscard]] double distance(const std::vector<double>& a, const std::vector<double>& b) const;

 private:
  [[nodiscard]] Values with_lasting_locks(Values values) const;

  const Model& model_;
  std::vector<int> continuous_;
  std::vector<int> enumerated_;
  int combinations_ = 1;
};

/// One goal, or all the targets together.
struct Objective {
  std::string name;
  std::vector<int> goals;
};

/// The objectives that a searched parameter can move.
std::vector<Objective> objectives_of(const Model& model);

/// Makes one number of several objectives: Σ weight·J or, with an anchor, max weight·(J − anchor).
/// The second form reaches the concave parts of a front too.
struct Aim {
  std::vector<double> weights;
  std::vector<double> anchor;

  /// A trace of the sum in the maximum, which rules out points that are only weakly optimal.
  static constexpr double tie_break = 1e-4;
  [[nodiscard]] double scalar(const std::vector<double>& objectives) const;
};

/// The aim of `optimize`. Throws InputError for several objectives without weights.
Aim weighted_aim(const Model& model);

/// The same numbers on every platform, which the standard distributions do not promise.
class Random {
 public:
  explicit Random(std::initializer_list<std::uint64_t> keys);

  double uniform() { return static_cast<double>(engine_() >> 11) * 0x1p-53; }
  double uniform(double low, double high) { return low + (high - low) * uniform(); }
  double normal();
  /// A whole number from 0 to `size` − 1.
  int below(int size) { return static_cast<int>(uniform() * size); }
  template <class Value>
  const Value& pick(const std::vector<Value>& values) {
    return values[below(count(values))];
  }

 private:
  std::mt19937_64 engine_;
};

/// Point `index` of a low-discrepancy sequence in [0, 1)ⁿ, shifted by `offset`.
std::vector<double> spread_point(int index, const std::vector<double>& offset);

}  // namespace loopsynth
