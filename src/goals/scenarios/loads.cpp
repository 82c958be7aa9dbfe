// Any passive loads that the ports' `mismatch` allows, at every pump from none to the circuit's
// own. The circuit must not oscillate into them.
#include <fmt/format.h>

#include "analysis/load_margin.hpp"
#include "analysis/load_scan.hpp"
#include "goals/scenarios/scenario.hpp"
#include "goals/scenarios/wrappers.hpp"
#include "stability/pole_tracker.hpp"

namespace loopsynth {
namespace {

/// The constraints are 1 − 1/(|Γ|·μ) at the highest peaks of μ. That reaches 1 where the circuit
/// oscillates into its own ports. Beyond, μ falls again and means nothing, so the growth takes
/// over.
class LoadConstraints final : public Constraints {
 public:
  LoadConstraints(const Model& model, Subject subject, const Tracking& tracking, int limit)
      : model_(model),
        wanted_(subject == Subject::design ? 3 : 1),
        tracking_(tracking),
        limit_(limit),
        tracker_(model, tracking.order, tracking.all_modes) {}

  Terms terms(const TrialPoint& point) override;

 private:
  std::vector<LoadPeak> peaks_at(const TrialPoint& point, std::span<const Pole> poles);

  const Model& model_;
  /// Peaks. A step seldom brings up more than two others, and a yield reads only the first.
  int wanted_;
  Tracking tracking_;
  int limit_;
  PoleTracker tracker_;
  std::optional<LoadScan> scan_;
  double made_for_ = 0;  ///< The pump's frequency, which decided the harmonics of `scan_`.
};

std::vector<LoadPeak> LoadConstraints::peaks_at(const TrialPoint& point,
                                                std::span<const Pole> poles) {
  constexpr double retuned = 0.25;  // A pump that has moved by this share needs other harmonics.
  if (scan_) scan_->waves().bind(point.values);
  if (!scan_ || std::abs(scan_->fastest_pump().value / made_for_ - 1) > retuned) {
    scan_.emplace(model_, point.values, Loaded::as_stated, poles, tracking_.load_widening,
                  tracking_.all_modes ? Rigour::exact : Rigour::quick,
                  wanted_ > 1 ? load_options.if_asked : load_options.of_builds);
    made_for_ = scan_->fastest_pump().value;
  }
  const double reflection = scan_->waves().largest_reflection().value;
  if (reflection == 0) return {};
  if (point.worst_case.empty()) return scan_->peaks(scan_->grid(poles), wanted_, 0.5 / reflection);
  if (point.worst_case[0] == 0) return {};
  const double pump = scan_->fastest_pump().value;
  LoadPeak peak = scan_->at(point.worst_case[0] * pump);
  peak.bracket = {point.worst_case[1] * pump, point.worst_case[2] * pump};
  return {scan_->zoom(std::move(peak))};
}

Terms LoadConstraints::terms(const TrialPoint& point) {
  constexpr double reserve = 2e-4;  // The verdict keeps up to half of this in hand.
  Terms terms;
  std::vector<Dual> excess;
  double easing = 0;
  if (const Dual growth = tracker_.relative_growth(point.values, 1)[0]; growth.value >= 0) {
    excess.push_back(1 + growth);
  } else {
    const std::vector<LoadPeak> peaks = peaks_at(point, tracker_.poles());
    const Dual reflection = scan_->waves().largest_reflection();
    const Dual pump = scan_->fastest_pump();
    for (const LoadPeak& peak : peaks) {
      const Dual gain =
          point.detail == Detail::values && !has_sampled_data(model_)
              ? peak.gain.bound
              : scan_->waves().with_slopes(peak.gain, pump * (peak.frequency / pump.value));
      excess.push_back(1 + reserve - 1 / (gain * reflection));
    }
    // The highest peak and its bracket, in pump frequencies.
    terms.worst_case = {0};
    if (!peaks.empty()) {
      terms.worst_case = {peaks[0].frequency / pump.value, peaks[0].bracket.min / pump.value,
                          peaks[0].bracket.max / pump.value};
      easing = std::pow(1 - reflection.value, 2) / (2 * reflection.value);  // d ln|Γ| / d VSWR
    }
  }
  excess.resize(wanted_, -1);
  for (Dual& row : excess) terms.constrain(std::move(row), {limit_, easing});
  return terms;
}

std::string cause_of(const LoadBound& bound) {
  if (!bound.load || !bound.note.empty()) return bound.note;
  const WorstLoad& load = *bound.load;
  return fmt::format(
      "a VSWR of {:.2f} can make it oscillate at {}{}", load.vswr,
      engineering(load.frequency, "Hz", 4),
      load.pump_factor < 1 ? fmt::format(", under {:.3g} times its pump", load.pump_factor) : "");
}

std::optional<Failure> judge_mismatch(const Inspection& circuit, Stability& report) {
  const MatchedCircuit matched{circuit.model, circuit.values, circuit.judgement, circuit.ramp};
  std::optional<LoadBound> alike;
  if (circuit.for_report) {
    alike = bound_alike_loads(matched);
    report.max_vswr = vswr_at(alike->gain);
    report.worst_load = alike->load;
    report.load_note = alike->note;
  }
  const std::optional<double> vswr = stated_vswr(circuit.model, circuit.values);
  if (!vswr || circuit.ramp.verdict() == Verdict::unknown) return std::nullopt;
  report.bears_mismatch = false;
  if (circuit.ramp.verdict() == Verdict::unstable) return std::nullopt;
  // Ports that state less than the largest mismatch may bear theirs, though not that one.
  const bool evident = alike && vswr_at(alike->gain) >= *vswr * (1 - 1e-12);
  const LoadBound bound = evident ? LoadBound{0} : bound_stated_loads(matched);
  const double miss = 1 - (*vswr + 1) / (*vswr - 1) / bound.gain;
  report.bears_mismatch = !(miss > 0);
  if (*report.bears_mismatch) return std::nullopt;
  if (report.max_vswr > vswr) report.max_vswr = vswr_at(bound.gain);
  return Failure{miss,
                 bound.factor < 1 ? Failure::Remedy::track_window : Failure::Remedy::track_closer,
                 "not with every load that its mismatch allows",
                 "the design does not bear the mismatch that its ports state: " +
                     cause_of(alike.value_or(bound))};
}

ConstraintList formulate_mismatch(const Model& model, Subject subject, const Tracking& tracking,
                                  int limit) {
  ConstraintList list;
  if (!has_mismatch(model) || (model.tones.empty() && !can_amplify(model, start_values(model))))
    return list;
  const auto at_own_pump = [&] {
    return std::make_unique<LoadConstraints>(model, subject, tracking, limit);
  };
  list.push_back(at_own_pump());
  if (tracking.levels >= Tracking::Levels::worst && !model.tones.empty())
    list.push_back(at_worst_pump(model, tracking, at_own_pump()));
  for (std::unique_ptr<Constraints>& part : list) {
    if (has_port_pump(model)) part = under_pump_loads(model, std::move(part), limit);
  }
  return list;
}

BindingLimit stated_mismatch(const Model& model, const Values& values) {
  return {"mismatch", "", "load VSWR borne", false, stated_vswr(model, values)};
}

}  // namespace

Scenario load_scenario() {
  return {judge_mismatch, formulate_mismatch, stated_mismatch};
}

}  // namespace loopsynth
