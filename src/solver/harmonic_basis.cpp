#include "solver/harmonic_basis.hpp"

namespace loopsynth {

HarmonicBasis::HarmonicBasis(std::vector<Harmonic> harmonics, ToneLocks locks)
    : harmonics_(std::move(harmonics)), locks_(std::move(locks)) {
  for (int i = 0; i < size(); ++i) indices_.emplace(locks_.key(harmonics_[i]), i);
}

int HarmonicBasis::find(const Harmonic& harmonic) const {
  const auto found = indices_.find(locks_.key(harmonic));
  return found == indices_.end() ? -1 : found->second;
}

std::vector<bool> HarmonicBasis::outermost(const Truncation& truncation) const {
  std::vector<bool> flags(harmonics_.size());
  for (int h = 0; h < size(); ++h) {
    for (int step = 0; step < 2 * count(truncation.order); ++step) {
      Harmonic beyond = harmonics_[h];
      beyond[step / 2] += step % 2 == 0 ? 1 : -1;
      if (truncation.order[step / 2] > 0 && find(beyond) < 0) flags[h] = true;
    }
  }
  return flags;
}

}  // namespace loopsynth
