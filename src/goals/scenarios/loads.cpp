// Any passive loads that the ports' `mismatch` allows. The circuit must not oscillate into them.
#include <fmt/format.h>

#include "analysis/load_margin.hpp"
#include "analysis/load_scan.hpp"
#include "goals/scenarios/scenario.hpp"
#include "stability/pole_tracker.hpp"

namespace loopsynth {
namespace {

/// The constraints are 1 − 1/(|Γ|·μ) at the highest peaks of μ. That reaches 1 where the circuit
/// oscillates into its own ports. Beyond, μ falls again and means nothing, so the growth takes
/// over.
class LoadConstraints final : public Constraints {
 public:
  LoadConstraints(const Model& model, const Tracking& tracking, int limit)
      : model_(model),
        tracking_(tracking),
        limit_(limit),
        tracker_(model, tracking.order, tracking.all_modes) {}

  Terms terms(const TrialPoint& point) override;

 private:
  const Model& model_;
  Tracking tracking_;
  int limit_;
  PoleTracker tracker_;
  std::optional<LoadScan> scan_;
  double made_for_ = 0;  ///< The pump's frequency, which decided the harmonics of `scan_`.
};

Terms LoadConstraints::terms(const TrialPoint& point) {
  constexpr int tracked_peaks = 3;  // A step seldom brings up more than two others.
  constexpr double reserve = 2e-4;  // The verdict keeps up to half of this in hand.
  constexpr double retuned = 0.25;  // A pump that has moved by this share needs other harmonics.
  std::vector<Dual> excess;
  double easing = 0;
  if (const Dual growth = tracker_.relative_growth(point.values, 1)[0]; growth.value >= 0) {
    excess.push_back(1 + growth);
  } else {
    const std::vector<Pole> poles = tracker_.poles();
    if (scan_) scan_->waves().bind(point.values);
    if (!scan_ || std::abs(scan_->fastest_pump().value / made_for_ - 1) > retuned) {
      scan_.emplace(model_, point.values, Loaded::as_stated, poles, tracking_.load_widening,
                    tracking_.all_modes ? Rigour::exact : Rigour::quick, load_options.if_asked);
      made_for_ = scan_->fastest_pump().value;
    }
    const Dual reflection = scan_->waves().largest_reflection();
    const Dual pump = scan_->fastest_pump();
    const std::vector<LoadPeak> peaks =
        reflection.value > 0
            ? scan_->peaks(scan_->grid(poles), tracked_peaks, 0.5 / reflection.value)
            : std::vector<LoadPeak>();
    for (const LoadPeak& peak : peaks) {
      const Dual gain =
          point.detail == Detail::values
              ? peak.gain.bound
              : scan_->waves().with_slopes(peak.gain, pump * (peak.frequency / pump.value));
      excess.push_back(1 + reserve - 1 / (gain * reflection));
    }
    // d ln|Γ| / d VSWR
    if (!peaks.empty()) easing = std::pow(1 - reflection.value, 2) / (2 * reflection.value);
  }
  excess.resize(tracked_peaks, -1);
  Terms terms;
  for (Dual& row : excess) terms.constrain(std::move(row), {limit_, easing});
  return terms;
}

std::optional<Failure> judge_mismatch(const Inspection& circuit, Stability& report) {
  const bool required = has_mismatch(circuit.model) && circuit.subject == Subject::design;
  if (!required && !circuit.for_report) return std::nullopt;
  const double miss = judge_loads(circuit.model, circuit.values, report);
  if (!required || miss == 0 || report.verdict != Verdict::stable) return std::nullopt;
  return Failure{miss, Failure::Remedy::track_closer,
                 fmt::format("the design does not bear the mismatch that its ports state: {}",
                             report.worst_load
                                 ? fmt::format("a VSWR of {:.2f} can make it oscillate at {}",
                                               report.worst_load->vswr,
                                               engineering(report.worst_load->frequency, "Hz", 4))
                                 : report.load_note)};
}

ConstraintList formulate_mismatch(const Model& model, Subject subject, const Tracking& tracking,
                                  int limit) {
  ConstraintList list;
  if (subject == Subject::design && has_mismatch(model) &&
      (!model.tones.empty() || can_amplify(model, start_values(model))))
    list.push_back(std::make_unique<LoadConstraints>(model, tracking, limit));
  return list;
}

BindingLimit stated_mismatch(const Model& model, const Values& values) {
  std::optional<double> mismatch;
  for (const Element& element : model.elements) {
    if (const auto stated = element.values.find(mismatch_key); stated != element.values.end())
      mismatch = std::max(mismatch.value_or(1), values(stated->second[0]).value);
  }
  return {"mismatch", "", "load VSWR borne", false, mismatch};
}

}  // namespace

Scenario load_scenario() {
  return {judge_mismatch, formulate_mismatch, stated_mismatch};
}

}  // namespace loopsynth
