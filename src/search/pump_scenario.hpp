// The circuit under a raised pump, where every mode must decay.
#pragma once

#include "search/scenario.hpp"
#include "stability/pole_tracker.hpp"

namespace loopsynth {

/// How closely a search follows the Floquet exponents.
struct PoleTracking {
  /// Growth need not rise with the pump. A high-Q mode can have a narrow window of it, and a search
  /// will find the place where that lies just between the levels that are tracked.
  enum class Levels {
    raised,     ///< The pump with its headroom.
    both_ends,  ///< That, and the pump itself.
    worst       ///< That, and whichever level below it is worst. This costs most.
  };

  int order = 0;
  Levels levels = Levels::raised;
  bool all_modes = false;  ///< Of lines: every one at risk, not only the lowest.
  int load_widening = 0;   ///< That of LoadScan.
  bool loads = true;       ///< Keep to the ports' mismatch too.

  bool operator==(const PoleTracking&) const = default;
};

class PumpScenario final : public Scenario {
 public:
  /// A constraint above this value counts as binding.
  static constexpr double binding = -0.05;
  static constexpr double least_decay = 3e-3;  ///< Covers the tracker's own error.

  /// Under one factor on the pump or, if it `roams`, under the worst up to it.
  PumpScenario(const Model& model, const PoleTracking& tracking, double factor, bool roams)
      : model_(model),
        tracker_(model, tracking.order, tracking.all_modes),
        factor_(factor),
        roams_(roams) {}

  /// The fastest-growing mode comes first.
  Terms terms(const TrialPoint& point) override;

 private:
  const Model& model_;
  PoleTracker tracker_;
  double factor_;
  bool roams_;
};

/// One for each level that is to be tracked, and one for the ports' mismatch; none if the model has
/// no modes.
std::vector<std::unique_ptr<Scenario>> pump_scenarios(const Model& model,
                                                      const PoleTracking& tracking);

}  // namespace loopsynth
