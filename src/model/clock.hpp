// The common period of a circuit's switches. No Fourier series follows a jump, so that period is
// solved in time. A tone that is a multiple of the clock is solved with it, and has no harmonics.
#pragma once

#include "model/tone_locks.hpp"

namespace loopsynth {

struct Clock {
  Dual frequency;  ///< Hz
  Harmonic
      multiples{};  ///< Each tone's frequency over the clock's; 0 for a tone that is not on it.

  [[nodiscard]] bool any() const { return multiples != Harmonic{}; }
  /// The multiple of the clock that a harmonic holds.
  [[nodiscard]] int turns(const Harmonic& harmonic) const;
  /// What it holds of the other tones.
  [[nodiscard]] Harmonic rest(Harmonic harmonic) const;
  /// The highest multiple of the clock that a tone's order reaches.
  [[nodiscard]] int turns(const Truncation& truncation) const;
  [[nodiscard]] Truncation rest(Truncation truncation) const;
};

/// The harmonics of a truncation that a solve resolves, each frequency once. `locks` are those of
/// the tones that are not on the clock.
std::vector<Harmonic> resolved_harmonics(const Clock& clock, const ToneLocks& locks,
                                         const Truncation& truncation);

/// None without switches. Throws InputError if they have no common period, if other tones are
/// locked to each other only by way of it, or beside sampled data.
Clock find_clock(const Model& model, const Values& values);

}  // namespace loopsynth
