// The circuit with the worst loads that its ports' `mismatch` allows, where it must not oscillate.
#pragma once

#include "analysis/load_scan.hpp"
#include "search/pump_scenario.hpp"

namespace loopsynth {

/// Its constraints are 1 − 1/(|Γ|·μ) at the highest peaks of μ. That reaches 1 where the circuit
/// oscillates into its own ports. Beyond, μ falls again and means nothing, so the growth takes
/// over.
class LoadScenario final : public Scenario {
 public:
  LoadScenario(const Model& model, const PoleTracking& tracking)
      : model_(model), tracking_(tracking), tracker_(model, tracking.order, tracking.all_modes) {}

  Terms terms(const TrialPoint& point) override;

 private:
  const Model& model_;
  PoleTracking tracking_;
  PoleTracker tracker_;
  std::optional<LoadScan> scan_;
  double made_for_ = 0;  ///< The pump's frequency, which decided the harmonics of `scan_`.
};

}  // namespace loopsynth
