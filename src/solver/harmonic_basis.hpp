// The set of harmonics that a truncation keeps.
#pragma once

#include <map>

#include "model/model.hpp"

namespace loopsynth {

/// How many harmonics a truncation keeps; exact up to the limit, and above it beyond.
double harmonic_count(const Truncation& truncation);

/// Σ |ℓ|/order or max |ℓ|/order: at most 1 for the harmonics that are kept.
double reach(const Truncation& truncation, const Harmonic& harmonic);

/// Every order raised by `step`.
Truncation raised(Truncation truncation, int step);

Harmonic difference(const Harmonic& a, const Harmonic& b);

/// Lexicographic, with the tone of the highest order slowest. Throws InputError above the limit.
std::vector<Harmonic> kept_harmonics(const Truncation& truncation);

class HarmonicBasis {
 public:
  HarmonicBasis() = default;
  explicit HarmonicBasis(std::vector<Harmonic> harmonics);

  [[nodiscard]] int size() const { return count(harmonics_); }
  [[nodiscard]] const Harmonic& operator[](int index) const { return harmonics_[index]; }
  /// −1 if it is not kept.
  [[nodiscard]] int find(const Harmonic& harmonic) const;

 private:
  std::vector<Harmonic> harmonics_;
  std::map<Harmonic, int> indices_;
};

}  // namespace loopsynth
