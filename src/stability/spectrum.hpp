// All Floquet exponents of a circuit, at rising harmonic orders until they stop moving.
#pragma once

#include "loopsynth/result.hpp"
#include "stability/floquet.hpp"
#include "stability/floquet_problem.hpp"

namespace loopsynth {

struct FloquetSpectrum {
  std::vector<Exponent> exponents;
  std::vector<double> drift;  ///< Of each growth rate since the order before; infinite if unknown.
  int order = 0;
  int order_before = 0;
  std::string failure;

  /// Whether an exponent is genuine, and its drift below that share of its growth rate.
  [[nodiscard]] bool trusted(int index, double share) const;
  /// The fastest-growing exponent whose sign is certain, or −1.
  [[nodiscard]] int critical() const;
  [[nodiscard]] bool grows() const;
};

/// What one spectrum may take.
inline double work_limit(const FloquetProblem& problem) {
  const double size = std::max(problem.circuit.size / spectrum_options.large_circuit, 1.0);
  return problem.patience * spectrum_options.most_work * size * size *
         (problem.circuit.locks.any() ? spectrum_options.locked_work : 1);
}

/// Growth below this is rounding error.
inline double neutral_growth(const Exponent& exponent) {
  return 1e-10 * std::max(1e-2, std::abs(exponent.s));
}

/// The unmodulated poles, ready for converge_spectrum().
FloquetSpectrum unmodulated_spectrum(const FloquetProblem& problem);

/// `start` is the unmodulated spectrum, or that of the same circuit under a similar pump.
/// With `sign_only` it stops as soon as some mode is sure to grow.
FloquetSpectrum converge_spectrum(const FloquetProblem& problem, FloquetSpectrum start,
                                  bool sign_only);

/// Whether a resonance just beyond the last harmonics could make up for its damping.
bool leaks(const Exponent& exponent, const FloquetProblem& problem);

/// Leaves at their unmodulated poles the exponents whose damping no such pump could make up for.
/// Under a deep pump they spread over many harmonics, and would take most of the work.
void freeze_unreachable(std::vector<Exponent>& exponents, const FloquetProblem& problem);

/// The spectrum at a low order, if that shows beyond doubt that every mode decays. Its rates are
/// rough.
std::optional<FloquetSpectrum> clearly_stable_spectrum(const FloquetProblem& problem,
                                                       FloquetSpectrum unmodulated);

/// The exponents that were found.
std::vector<Pole> poles_of(std::span<const Exponent> exponents, const FloquetProblem& problem);

Stability verdict_of(const FloquetSpectrum& spectrum, const FloquetProblem& problem);

}  // namespace loopsynth
