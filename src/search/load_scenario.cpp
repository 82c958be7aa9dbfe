#include "search/load_scenario.hpp"

#include "search/multipliers.hpp"

namespace loopsynth {

Terms LoadScenario::terms(const TrialPoint& point) {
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
  for (Dual& row : excess) terms.constrain(std::move(row), {mismatch_limit, easing});
  return terms;
}

}  // namespace loopsynth
