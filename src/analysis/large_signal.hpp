// One probe under a signal of any power, by harmonic balance at orders of its own.
#pragma once

#include "analysis/signal_stability.hpp"
#include "balance/branch.hpp"

namespace loopsynth {

/// Not thread-safe.
class LargeSignal {
 public:
  /// `model` and `probe` must outlive it.
  LargeSignal(const Model& model, const Values& values, const Probe& probe);

  /// P1DB, as Values::signal_oscillation asks for it. Throws NumericalError if it does not
  /// converge.
  Compression compression(double frequency);
  /// The same as √(P/1 mW), with its exact slopes by the active parameters and the frequency.
  Dual compression_with_slopes(double frequency);
  /// At rising powers in dBm. It leaves the curve's `p1db` and `iip3` to the caller.
  PowerCurve curve(double frequency, const std::vector<double>& powers);

 private:
  struct Orders {
    Truncation pumps;
    int signal = 0;

    [[nodiscard]] std::vector<int> listed() const;
  };
  /// Where a signal's way up ends.
  struct Limit {
    Orders orders;
    Branch::Arrival arrival = {};
    double error = infinity;
    SignalVerdict stability = {};
  };

  [[nodiscard]] Orders first_orders() const;
  /// Those whose outermost harmonics hold much of the state are raised. Absent beyond the limits.
  [[nodiscard]] static std::optional<Orders> next_orders(Orders orders, const Balance& balance,
                                                         const SteadyState& state);
  [[nodiscard]] std::unique_ptr<Balance> make_balance(const Values& values,
                                                      const Orders& orders) const;
  Balance& balance_at(const Orders& orders, double frequency);
  Limit find_limit(double frequency);
  /// Absent where no device limits the signal.
  std::optional<SignalStability> stability_below(double frequency, const Limit& limit);
  /// With its stability, unless that is ignored.
  Limit judged_limit(double frequency);
  /// `states` are those of the curve's points.
  void flag_oscillation(double frequency, Balance& balance,
                        const std::map<int, SteadyState>& states, const std::vector<double>& powers,
                        PowerCurve& curve) const;
  Compression describe(double frequency, Limit limit);

  const Model& model_;
  const Probe& probe_;
  Values values_;
  Values plain_;
  std::map<std::vector<int>, std::unique_ptr<Balance>> balances_;
};

}  // namespace loopsynth
