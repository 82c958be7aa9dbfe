// The harmonics of a solve, in the order of its unknowns.
#pragma once

#include <map>

#include "model/tone_locks.hpp"

namespace loopsynth {

class HarmonicBasis {
 public:
  HarmonicBasis() = default;
  /// No two of `harmonics` are the same under `locks`.
  HarmonicBasis(std::vector<Harmonic> harmonics, ToneLocks locks);

  [[nodiscard]] int size() const { return count(harmonics_); }
  [[nodiscard]] const Harmonic& operator[](int index) const { return harmonics_[index]; }
  [[nodiscard]] const ToneLocks& locks() const { return locks_; }
  /// By any of the indices that name it; −1 if it is not kept.
  [[nodiscard]] int find(const Harmonic& harmonic) const;
  /// Per harmonic: whether one step of a tone that has an order leads out of the basis.
  [[nodiscard]] std::vector<bool> outermost(const Truncation& truncation) const;

 private:
  std::vector<Harmonic> harmonics_;
  ToneLocks locks_;
  std::map<Harmonic, int> indices_;  ///< By ToneLocks::key().
};

}  // namespace loopsynth
