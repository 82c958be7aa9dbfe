// Whether a large signal's steady state lasts. The signal pumps the devices too, and can start an
// oscillation, as at half its frequency, of which harmonic balance sees nothing.
//
// So the circuit is linearised about that steady state, with the signal as one more tone that is
// locked to no other. Its Floquet exponents are followed as the signal rises from nothing.
#pragma once

#include "balance/balance.hpp"
#include "stability/stability_judge.hpp"

namespace loopsynth {

struct SignalVerdict {
  /// Absent if the circuit is not stable without the signal.
  std::optional<Verdict> verdict = {};
  /// Where an oscillation starts or, if the verdict is unknown, up to where there is none.
  double amplitude = 0;
};

/// Not thread-safe.
class SignalStability {
 public:
  /// `balance` is of `values`, which have no slopes, and is tuned to `frequency`. `top` is its
  /// steady state at the strongest signal that counts. The model and the balance must outlive this.
  SignalStability(const Model& model, const Values& values, const Probe& probe, double frequency,
                  Balance& balance, SteadyState top);

  /// Over every signal up to the top, which no jump lies below.
  SignalVerdict judge();
  /// Under the top alone.
  Verdict judge_top();

  /// The slopes of ln(amplitude) at an onset, by the active parameters of `values` and then by the
  /// frequency. `sloped` is the balance of those values, at the same orders and frequency.
  std::vector<double> onset_slopes(double amplitude, const Values& values, Balance& sloped);

 private:
  [[nodiscard]] bool affordable() const;
  SteadyState state_at(double amplitude);
  /// `slopes` holds the state's by the active parameters, the frequency and ln(amplitude), or none.
  [[nodiscard]] Netlist netlist_of(const Values& values, const DeviceNetwork& network,
                                   const SteadyState& state,
                                   std::span<const SteadyState> slopes) const;
  /// Along the signal's amplitude, where a factor of 1 is `amplitude`.
  StabilityJudge judge_at(double amplitude);

  const Model& model_;
  Values values_;
  Harmonic drive_;  ///< The harmonic that the signal enters in.
  double frequency_;
  bool negative_;  ///< That harmonic's frequency is below zero.
  Model pumped_;   ///< With the signal as its last tone, and that one's frequency as a parameter.
  Balance& balance_;
  std::map<double, SteadyState> states_;  ///< By amplitude.
};

}  // namespace loopsynth
