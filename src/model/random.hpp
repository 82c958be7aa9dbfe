// Seeded random numbers, and evenly spread points.
#pragma once

#include <cstdint>
#include <random>
#include <vector>

#include "model/numbers.hpp"

namespace loopsynth {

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
