// What several goal types share: a frequency or band, limits on probes, and points across a band.
#pragma once

#include "goals/goal.hpp"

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

  /// The bound at each end, as ln|probe|.
  [[nodiscard]] std::array<Dual, 2> nepers(const Values& values) const;
};

/// Reads `probe` with `min`, `max` or `max_vswr`.
std::vector<Limit> read_limits(GoalFields& fields, bool may_slope);

/// The least margin to any of the limits, in dB.
Measure margin_to(const std::vector<Limit>& limits, const Values& values, const Range& band);

std::vector<Marking> mark_limits(const std::vector<Limit>& limits, const Values& values,
                                 const Range& band);

/// One for each limit, at a frequency of the band.
void add_worst_points(const std::vector<Limit>& limits, const Values& values, double frequency,
                      Score& score);

/// Points at fixed fractions of a band, whose ends may move.
class BandPoints {
 public:
  explicit BandPoints(int points);

  [[nodiscard]] int size() const { return count(fractions_); }
  void add_frequencies(const Dual& low, const Dual& high, std::vector<Dual>& frequencies) const;
  void add_constraints(const std::vector<Limit>& limits, const Values& values,
                       const Samples& samples, Terms& terms) const;
  /// Adds points around each minimum of `measure` that is below `floor`. True if there was one.
  bool refine(Scanner& scanner, const Measure& measure, const Range& band, double floor);

 private:
  std::vector<double> fractions_;
};

inline constexpr int points_per_band = 2 * most_lanes;

/// The search keeps this far inside a limit, in dB, so that rounding cannot tip a design over it.
inline constexpr double safety_margin = 2e-4;

}  // namespace loopsynth
