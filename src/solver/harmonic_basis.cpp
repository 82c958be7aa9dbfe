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

}  // namespace loopsynth
