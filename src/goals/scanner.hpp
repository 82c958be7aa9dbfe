// Finds a response's worst points and band edges. The grid is refined around every Floquet
// pole near the axis, so it cannot step over a resonance however narrow, and around the zeros
// between which a filter ripples. For a large signal it is also refined wherever a harmonic of that
// meets a pole, or pumps a pair of them.
#pragma once

#include <functional>

#include "analysis/probe_solver.hpp"
#include "loopsynth/result.hpp"

namespace loopsynth {

/// A band ends at this multiple of the frequency that it is around.
inline constexpr double band_reach = 10;

/// A real function of some probes and the frequency, which should be large.
struct Measure {
  std::vector<int> probes;
  std::function<double(const Response&, int point, double frequency)> value;
};

struct Sample {
  double frequency = 0;
  double value = 0;
};

class Scanner {
 public:
  /// `solver` is already bound to its values.
  /// `known` holds the goals of a design much like this one, whose bands show how wide a walk's
  /// first step may be.
  Scanner(ProbeSolver& solver, std::span<const Pole> poles, std::span<const GoalScore> known = {});

  [[nodiscard]] const Values& values() const { return solver_.values(); }

  std::vector<Sample> sample(const Measure& measure, const std::vector<double>& frequencies);
  /// The local minima in a band, its ends included, by rising frequency. Those that could lie
  /// below `relevant` are located precisely.
  std::vector<Sample> minima(const Measure& measure, const Range& band, double relevant = infinity);
  Sample least(const Measure& measure, const Range& band);
  /// The contiguous band around a frequency where the measure is not negative, within 0 to
  /// `band_reach` times that frequency. Absent if it is negative there.
  std::optional<Range> band_around(const Measure& measure, double frequency);

 private:
  /// The frequencies in `band` at which a product of the measure's large signals resonates.
  [[nodiscard]] std::vector<Sample> product_resonances(const Measure& measure,
                                                       const Range& band) const;
  [[nodiscard]] std::vector<double> grid(const Measure& measure, const Range& band,
                                         int points) const;
  /// The grid's samples and those that it calls for, by rising frequency.
  std::vector<Sample> resolve(const Measure& measure, const Range& band, int points);
  std::vector<Sample> minima_of(const Measure& measure, const std::vector<Sample>& samples,
                                double relevant);
  Sample zoom(const Measure& measure, Sample left, Sample best, Sample right, double relevant);
  double crossing(const Measure& measure, Sample inside, Sample outside);
  double edge(const Measure& measure, double centre, double end);

  ProbeSolver& solver_;
  int density_;            ///< A factor on the points of every grid.
  double first_span_ = 0;  ///< Hz
  Response response_;
  std::vector<Sample> resonances_;  ///< Frequency and half-width, by rising frequency.
  std::vector<Sample> modes_;       ///< The same of each mode once, with no pump's offset.
};

}  // namespace loopsynth
