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

  [[nodiscard]] const Stability& verdict() const { return own_.stability; }
  [[nodiscard]] RaisedVerdict verdict_up_to(double highest) const;
  [[nodiscard]] Stability with_headroom() const;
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

  const Model& model_;
  Values values_;
  Finding own_;
};

}  // namespace loopsynth
