// The stability verdict, and where it changes along a course.
#pragma once

#include "stability/course.hpp"
#include "stability/pump_scan.hpp"
#include "stability/spectrum.hpp"

namespace loopsynth {

/// Covers all azimuthal orders. Says `unknown`, and why, where it cannot tell. It takes tones as
/// either locked or independent: see Judgement for those in between.
class StabilityJudge {
 public:
  using NetlistAt = std::function<Netlist(double factor)>;

  /// Its course is that of the pumps.
  StabilityJudge(const Model& model, Values values);
  /// For a caller that needs the verdict, but no precise growth rate.
  explicit StabilityJudge(NetlistAt netlist_at);

  /// The same circuit on another course. It keeps the verdict.
  [[nodiscard]] StabilityJudge along(const Model& model, ValuesAt course) const;

  [[nodiscard]] const Stability& verdict() const { return verdict_; }
  /// Whether the circuit has a pump that could make a mode grow.
  [[nodiscard]] bool can_grow() const { return can_grow_; }
  /// `stable` only if the circuit is so at every factor from 1 to `highest`. Otherwise it is the
  /// verdict at a factor where it is not.
  [[nodiscard]] RaisedVerdict verdict_up_to(double highest) const;
  [[nodiscard]] Ramp ramp(const RampRequest& request) const;
  /// Of a stable circuit, in steps that end at the rising `factors`. The steps are taken at a lower
  /// order than the verdict's, and what they find is confirmed in full.
  [[nodiscard]] Onset first_onset(std::span<const double> factors) const;
  /// The growth rate of the critical mode, in any unit, with its slopes. `netlist` is that of a
  /// circuit very near this one.
  [[nodiscard]] Dual critical_growth(const Netlist& netlist) const;
  /// The verdict's exponents and, where lines have more, those up to a frequency in Hz.
  [[nodiscard]] std::vector<Pole> poles_up_to(double frequency) const;

 private:
  void judge(bool sign_only);
  [[nodiscard]] FloquetProblem problem_at(double factor) const;
  [[nodiscard]] PumpLevel level_of(const FloquetSpectrum& spectrum, double factor) const;
  /// Judges a doubtful `level` in full. If it grows, `found` gets the onset above `stable`.
  bool ends_scan(const PumpLevel& stable, const PumpLevel& level, Onset& found) const;
  [[nodiscard]] bool leaks_at(const PumpLevel& level) const;
  [[nodiscard]] PumpScan scan_at(int order, double most_work) const;
  /// The spectrum at rising orders, from a level that a scan found.
  [[nodiscard]] FloquetSpectrum confirm(const PumpLevel& level, bool sign_only) const;
  /// The same, as precisely as the verdict itself.
  [[nodiscard]] FloquetSpectrum settled_at(const PumpLevel& level) const;
  /// Where the first growth below that of `spectrum`, at `factor`, starts.
  [[nodiscard]] std::optional<double> onset(const PumpLevel& stable,
                                            const FloquetSpectrum& spectrum, double factor) const;
  /// The onset on the data of measured parts, from that on their models, to first order.
  [[nodiscard]] double onset_on_data(double onset, const FloquetSpectrum& spectrum) const;
  void climb(const RampRequest& request, Ramp& ramp) const;

  NetlistAt netlist_at_;
  std::shared_ptr<const FloquetProblem> own_;  ///< At the factor 1.
  FloquetSpectrum spectrum_;
  Stability verdict_;
  bool rough_ = false;  ///< The spectrum is clearly stable, so its scans can be hasty.
  bool can_grow_ = false;
};

}  // namespace loopsynth
