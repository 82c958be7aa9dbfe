// What several goal types share: a frequency or band, limits on probes, and points across a band.
#pragma once

#include "goals/gauge.hpp"

namespace loopsynth {

/// Two values, for the lower and the upper end of a band.
using Ends = std::array<Expression, 2>;

/// `at`, or `band`.
struct Span {
  Ends ends;
  bool wide = false;

  static Span read(GoalFields& fields);
  [[nodiscard]] Range at(const Values& values) const {
    return {values(ends[0]).value, values(ends[1]).value};
  }
};

/// One bound on a probe's level.
struct Limit {
  int probe = 0;
  bool upper = false;
  bool vswr = false;  ///< The bound is a VSWR, not dB.
  Ends bound;
  Gauge gauge = {};

  /// The bound at each end, as its gauge measures it.
  [[nodiscard]] std::array<Dual, 2> nepers(const Values& values) const;
  /// Nepers per unit of the bound, at one end.
  [[nodiscard]] double easing(const Values& values, int end) const;
};

/// Reads `probe` with `min`, `max` or `max_vswr`, for a goal near that frequency.
std::vector<Limit> read_limits(GoalFields& fields, bool may_slope, double frequency);

/// The least margin to any of the limits, in dB.
Measure margin_to(const std::vector<Limit>& limits, const Values& values, const Range& band);

std::vector<Marking> mark_limits(const std::vector<Limit>& limits, const Values& values,
                                 const Range& band);

/// One for each limit, at a frequency of the band.
void add_worst_points(const std::vector<Limit>& limits, const Values& values, double frequency,
                      Score& score);

std::vector<StatedLimit> state_limits(const std::vector<Limit>& limits, const Model& model,
                                      const Values& values);

/// A level that a fit tries to keep a probe to.
struct FitBound {
  Dual nepers;
  bool upper = false;
  bool to_zero = false;  ///< The probe is pulled on towards 0, and the level only sets the scale.
  Gauge gauge = {};
};

/// Points at fixed fractions of a band, whose ends may move.
class BandPoints {
 public:
  /// A single point unless the band is `wide`.
  BandPoints(const Form& form, bool wide);

  [[nodiscard]] int size() const { return count(fractions_); }
  [[nodiscard]] double fraction(int point) const { return fractions_[point]; }
  [[nodiscard]] bool fit() const { return form_.fit; }
  void add_frequencies(const Dual& low, const Dual& high, std::vector<Dual>& frequencies) const;
  /// As constraints, or as a fit's residuals. Each limit is to be kept by `margin` dB.
  void add_limits(const std::vector<Limit>& limits, const Values& values, const Samples& samples,
                  const Dual& margin, Terms& terms) const;
  /// The two residuals of one point.
  void add_misfit(const Samples& samples, int probe, int point, const FitBound& bound,
                  Terms& terms) const;
  /// Adds points around each minimum of `measure` that is below `floor`. True if there was one.
  bool refine(Scanner& scanner, const Measure& measure, const Range& band, double floor);

 private:
  std::vector<double> fractions_;
  Form form_;
};

/// Adds the constraint on a sample that is `over` its limit by so many nepers. One that is held
/// `near_null`, below a limit under 0 dB, is a Disc.
void constrain_level(Dual over, const Samples& samples, int probe, int point, const Origin& origin,
                     bool near_null, Terms& terms);

/// A level or a margin in dB, raised to what a fit should try for: a basin that only ties with the
/// best so far must not fit perfectly.
inline double ambitious(double decibels) {
  constexpr double share = 0.1;
  return decibels + share * std::max(std::abs(decibels), 1.0);
}

/// A level in dB, or a margin, as a goal's own variable.
inline Auxiliary own_level(double decibels) {
  constexpr double widest = 600;  // Beyond what doubles resolve.
  constexpr double typical = 5;
  return {decibels, {-widest, widest}, typical};
}

/// The search keeps this far inside a limit, in dB, so that rounding cannot tip a design over it.
inline constexpr double safety_margin = 2e-4;

}  // namespace loopsynth
