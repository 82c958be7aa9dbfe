// The stability verdict, and the pump level at which it changes.
#pragma once

#include "stability/pump_scan.hpp"
#include "stability/spectrum.hpp"

namespace loopsynth {

/// The verdict under a raised pump.
struct RaisedVerdict {
  double factor = 1;  ///< On all depths.
  Stability stability;
};

/// The factors on all depths, above 1, at which a search for the headroom stops to look.
std::vector<double> headroom_factors(const Model& model, const Values& values);

/// Covers all azimuthal orders. Says `unknown`, and why, where it cannot tell. It takes tones as
/// either locked or independent: see judge_stability() for those in between.
class StabilityJudge {
 public:
  StabilityJudge(const Model& model, Values values);

  [[nodiscard]] const Stability& verdict() const { return verdict_; }
  /// `stable` only if the circuit is so at every factor on all depths from 1 to `highest`.
  /// Otherwise it is the verdict at one where it is not.
  [[nodiscard]] RaisedVerdict verdict_up_to(double highest) const;
  /// The verdict, with the least factor on all depths at which oscillation starts.
  [[nodiscard]] Stability with_headroom() const;
  /// The verdict's exponents and, where lines have more, those up to a frequency in Hz.
  [[nodiscard]] std::vector<Pole> poles_up_to(double frequency) const;

 private:
  [[nodiscard]] FloquetProblem problem_at(double factor) const;
  [[nodiscard]] PumpLevel level_of(const FloquetSpectrum& spectrum, double factor) const;
  [[nodiscard]] PumpScan scan_at(int order, double most_work) const;
  /// The spectrum at rising orders, from a level that a scan found.
  [[nodiscard]] FloquetSpectrum confirm(const PumpLevel& level, bool sign_only) const;
  /// Where the first growth below that of `spectrum`, at `factor`, starts.
  [[nodiscard]] std::optional<double> onset(const PumpLevel& stable,
                                            const FloquetSpectrum& spectrum, double factor) const;

  const Model& model_;
  Values values_;
  std::optional<Scales> scales_;
  FloquetSpectrum spectrum_;
  Stability verdict_;
};

}  // namespace loopsynth
