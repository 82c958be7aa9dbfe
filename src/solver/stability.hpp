// The stability verdict, and the pump level at which it changes.
#pragma once

#include "solver/spectrum.hpp"

namespace loopsynth {

/// Covers all azimuthal orders. Says `unknown`, and why, where it cannot tell.
class StabilityJudge {
 public:
  StabilityJudge(const Model& model, Values values);

  [[nodiscard]] const Stability& verdict() const { return verdict_; }
  /// With all depths raised by a factor.
  [[nodiscard]] Stability verdict_at(double factor) const;
  /// The verdict, with the factor on all depths at which oscillation starts.
  [[nodiscard]] Stability with_headroom() const;

 private:
  class GrowthCurve;

  [[nodiscard]] FloquetProblem problem_at(double factor) const;
  [[nodiscard]] FloquetSpectrum start_for(const FloquetProblem& problem, FloquetSpectrum near,
                                          double factor) const;
  /// The factor at which a modulated value first leaves its physical range.
  [[nodiscard]] double physical_limit() const;

  const Model& model_;
  Values values_;
  Scales scales_;
  FloquetSpectrum spectrum_;
  Stability verdict_;
};

/// Whether the model has parts whose stability cannot be judged.
bool has_sampled_data(const Model& model);

}  // namespace loopsynth
