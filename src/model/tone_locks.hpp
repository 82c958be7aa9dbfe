// Tones in an exact relation Σ nᵢ·fᵢ = 0, such as 2:3 or f₃ = f₁ + f₂, are locked in phase. The
// harmonics ℓ and ℓ + n then lie on one frequency, and must be one unknown.
//
// Any two frequencies are in some relation, so only those count that join two harmonics of a
// truncation. A longer one acts through harmonics that are left out, and is part of that error.
#pragma once

#include "model/truncation.hpp"

namespace loopsynth {

/// The differences n of neighbouring kept harmonics whose frequencies are the same, shortest first.
/// `slack` gives, for each n, the detuning |Σ nᵢ·fᵢ| that still counts as the same.
std::vector<Harmonic> tone_relations(std::span<const double> frequencies, const Truncation& kept,
                                     const std::function<double(const Harmonic&)>& slack);

/// Where no one truncation is at hand: one that shows every relation which could matter, up to a
/// total order of 16 for three tones.
Truncation lock_truncation(const Model& model);

/// Σ ℓᵢ·fᵢ
double frequency_of(const Harmonic& harmonic, std::span<const double> frequencies);

class ToneLocks {
 public:
  /// Independent tones.
  ToneLocks() = default;
  /// `steps` holds each tone's p of Ωt₀ = 2πp/cells.
  ToneLocks(std::span<const double> frequencies, std::span<const int> steps, int cells,
            const Truncation& kept);

  bool operator==(const ToneLocks&) const = default;

  [[nodiscard]] bool any() const { return !generators_.empty(); }
  /// How many of that many tones are independent.
  [[nodiscard]] int independent(int tones) const { return any() ? count(generators_) : tones; }
  /// Whether some frequency is reached in two azimuthal orders, as under two pumps of one frequency
  /// that run opposite ways. The cells then differ by more than a delay.
  [[nodiscard]] bool break_symmetry() const { return break_symmetry_; }

  /// Equal for harmonics of the same frequency and azimuthal order.
  [[nodiscard]] Harmonic key(const Harmonic& harmonic) const;
  [[nodiscard]] bool same(const Harmonic& a, const Harmonic& b) const { return key(a) == key(b); }
  /// The kept harmonics, each under the lowest indices that name it.
  [[nodiscard]] std::vector<Harmonic> distinct(const Truncation& kept) const;

 private:
  /// Each tone as a multiple of each independent frequency: [generator][tone]. Empty if no lock.
  std::vector<Harmonic> generators_;
  Harmonic steps_{};
  int cells_ = 1;
  bool break_symmetry_ = false;
};

}  // namespace loopsynth
