// The set of harmonics that a truncation keeps.
#pragma once

#include "model/model.hpp"

namespace loopsynth {

/// How many harmonics a truncation keeps; exact up to the limit, and above it beyond.
double harmonic_count(const Truncation& truncation);

/// Σ |ℓ|/order or max |ℓ|/order: at most 1 for the harmonics that are kept.
double reach(const Truncation& truncation, const Harmonic& harmonic);

/// Every order raised by `step`.
Truncation raised(Truncation truncation, int step);

Harmonic difference(const Harmonic& a, const Harmonic& b);

/// Σ |ℓ|
int total_order(const Harmonic& harmonic);

/// Lexicographic, with the tone of the highest order slowest. Throws InputError above the limit.
std::vector<Harmonic> kept_harmonics(const Truncation& truncation);

}  // namespace loopsynth
