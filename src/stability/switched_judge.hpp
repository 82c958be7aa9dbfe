// StabilityJudge's counterpart for a circuit with switches.
//
// Resistances store nothing, however they are switched. So without a pumped reactance no mode can
// grow, and only the rate is in question.
#pragma once

#include "stability/stability_judge.hpp"
#include "stability/switched_scan.hpp"

namespace loopsynth {

class SwitchedJudge {
 public:
  SwitchedJudge(const Model& model, Values values);

  [[nodiscard]] SwitchedJudge along(const Model& model, ValuesAt course) const;

  [[nodiscard]] const Stability& verdict() const { return own_.stability; }
  [[nodiscard]] bool can_grow() const { return !own_.passive; }
  [[nodiscard]] RaisedVerdict verdict_up_to(double highest) const;
  [[nodiscard]] Ramp ramp(const RampRequest& request) const;
  [[nodiscard]] Onset first_onset(std::span<const double> factors) const;
  [[nodiscard]] std::vector<Pole> poles_up_to(double /*frequency*/) const {
    return own_.stability.poles;
  }

 private:
  struct Finding {
    Stability stability;
    int level = 0;  ///< The Monodromy's lowest that was accurate.
    bool passive = false;
  };

  /// At rising levels, under a factor on the pump. `patience` raises the limit on the work while
  /// the sign of the growth is in doubt.
  [[nodiscard]] Finding judge(double factor, double patience = 1) const;

  /// Where growth starts, between a stable factor and one at which `there` was found.
  [[nodiscard]] std::optional<double> onset(double stable, double factor,
                                            const Finding& there) const;

  const Model* model_;
  ValuesAt course_;
  Finding own_;
};

}  // namespace loopsynth
