// The few fastest-growing Floquet exponents and their gradients: the search's stability margin.
#pragma once

#include "loopsynth/result.hpp"
#include "model/element_type.hpp"
#include "stability/pump_scan.hpp"
#include "stability/switched_tracker.hpp"

namespace loopsynth {

/// Quick and uncertified; StabilityJudge has the last word.
class PoleTracker {
 public:
  /// Without `careful`, it leaves out the lines' higher modes, which only a deep pump can reach.
  PoleTracker(const Model& model, int order, bool careful = false)
      : model_(model), order_(order), careful_(careful) {
    if (has_switches(model)) switched_.emplace(model, order);
  }

  /// The `wanted` largest distinct growth rates, largest first, in units of the slowest decay
  /// without the pump. Lossless modes that do not grow are left out, and the list is padded with
  /// −1.
  std::vector<Dual> relative_growth(const Values& values, int wanted);

  /// Those of the last relative_growth(); none where there are switches.
  [[nodiscard]] std::vector<Pole> poles() const;

  /// The factor on the pump within `factors` at which growth peaks above what it is at both ends,
  /// if there is one. A peak whose relative growth is below `floor` may be passed over.
  std::optional<double> worst_pump(const Values& values, const Range& factors, double floor);

  /// The logarithm of the factor within `factors` from which growth rises to its highest, with its
  /// slopes. Absent if none is found.
  std::optional<Dual> log_onset(const Values& values, const Range& factors);

  /// The factors from 0 to 1, rising, at which a ramp stops under loads of that VSWR.
  std::vector<double> ramp_factors(const Values& values, double vswr);

 private:
  /// Whether an exponent says anything about the margin.
  [[nodiscard]] bool is_telling(const Exponent& e) const;
  [[nodiscard]] double top_growth(const PumpLevel& level) const;
  FloquetProblem problem_for(const Values& values);
  const std::vector<Exponent>& starts_for(const FloquetProblem& problem);
  void follow(const Values& values);
  /// A scan on the pump, which begins by following the exponents of these values.
  PumpScan scan_of(const Values& values);
  /// Its levels at the first steps across `factors`.
  std::vector<PumpLevel> first_levels(PumpScan& scan, const Range& factors) const;
  std::vector<double> allowances(const std::vector<Exponent>& exponents);

  const Model& model_;
  int order_;
  bool careful_;
  std::optional<SwitchedTracker> switched_;  ///< Answers instead, where there are switches.
  std::optional<Scales> scales_;             ///< Of the first call, so that exponents carry over.
  std::optional<FloquetSolver> solver_;
  std::vector<double> unmodulated_;  ///< What `starts_` was computed from.
  std::vector<Exponent> starts_;
  std::vector<Exponent> exponents_;
  std::vector<double> numbers_;  ///< What `exponents_` was computed for.
  double slow_ = 0;     ///< Below this, far under the pumps, a decaying mode is mere drift.
  double unit_ = 0;     ///< Set once, so that the rates stay one smooth function.
  bool sharp_ = false;  ///< See TrackerOptions::sharp.
};

}  // namespace loopsynth
