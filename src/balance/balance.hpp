// Harmonic balance. The unknowns are the devices' swings y and the drive's amplitude a:
//
//   y = a·y₁ + G·R(y), and one more equation, a Condition, such as a given amplitude or level.
//
// G is the linear solver, and R the laws' remainders. Newton's steps are found by GMRES, in which G
// is all the preconditioner that a mild R needs. Where it is not, the circuit takes up R′ and is
// factored anew. A signal is one more tone, whose multiples are the carriers of DeviceNetwork.
#pragma once

#include "balance/device_waves.hpp"
#include "balance/gmres.hpp"

namespace loopsynth {

/// Or a change of one.
struct SteadyState {
  Eigen::VectorXcd swings;
  double amplitude = 0;
  Complex output = {};  ///< The signal's wave. Over `amplitude` it is S.

  /// What changes of the swings are compared with.
  [[nodiscard]] double size() const;
  [[nodiscard]] SteadyState moved(double by, const SteadyState& change) const {
    return {swings + by * change.swings, amplitude + by * change.amplitude,
            output + by * change.output};
  }
  /// Of two changes, relative to this state.
  [[nodiscard]] double dot(const SteadyState& a, const SteadyState& b) const;
  [[nodiscard]] double distance_to(const SteadyState& other) const;
};

/// One entry of a state's swings in SI units, with the slopes that `slopes` hold for it.
ComplexDual swing_term(const SteadyState& state, std::span<const SteadyState> slopes, int place,
                       double unit);

/// One real equation about a state: its miss, and how a change of the state changes that.
struct Border {
  Dual miss;  ///< With its slopes at a fixed state.
  double by_amplitude = 0;
  Complex by_output = {};
  Eigen::VectorXcd by_swings = {};  ///< Conjugated. It may be empty.

  [[nodiscard]] double change(const SteadyState& by) const;
};

/// It is only asked about the state that its Balance has evaluated last.
using Condition = std::function<Border(const SteadyState&)>;

Condition at_amplitude(double amplitude);

/// The plane through a state, across a direction.
Condition across(const SteadyState& state, const SteadyState& direction);

/// Not thread-safe.
class Balance {
 public:
  /// Of the pumps that enter through ports, where an amplitude of 1 is their own.
  Balance(Netlist netlist, const Truncation& truncation);
  /// Of a signal from a probe's `in`, on a netlist of make_netlist(). It must be tuned.
  Balance(Netlist netlist, const Truncation& truncation, const Probe& signal, int signal_order);
  Balance(const Balance&) = delete;
  Balance& operator=(const Balance&) = delete;
  ~Balance() = default;

  /// The signal's frequency in Hz, which follows the active parameters as one more.
  void tune(double frequency);

  [[nodiscard]] const Netlist& netlist() const { return netlist_; }
  [[nodiscard]] const DeviceNetwork& network() const { return network_; }
  /// The state at an amplitude of 1 if the devices were linear.
  [[nodiscard]] const SteadyState& linear() const { return linear_; }
  /// A state of the same circuit at other orders, in these.
  [[nodiscard]] SteadyState carried(const Balance& from, const SteadyState& state) const;

  /// Makes it the present state, sets its output, and returns its relative residual.
  double evaluate(SteadyState& state);
  /// Newton's method, until the residual is that small. False if it fails, or strays further than
  /// `reach`. The result is the present state.
  bool correct(SteadyState& state, const Condition& condition, double precision, double reach);
  /// Of the curve of states, at the present one: of length 1, and on the side of `before`.
  std::optional<SteadyState> tangent(const SteadyState& state, const SteadyState& before,
                                     double precision);
  /// Those of a state that keeps to a condition, by each active parameter and a signal's frequency.
  std::vector<SteadyState> slopes(SteadyState state, const Condition& condition);

  /// Of the present state.
  [[nodiscard]] Extreme extreme(const SteadyState& state) const;
  /// Its miss is 0 where a device reaches an end of its law, and positive beyond.
  [[nodiscard]] Condition at_end_of_law() const;

 private:
  void restart(std::vector<DeviceNetwork::Carrier> carriers);
  [[nodiscard]] Complex output() const { return network_.outputs()[signal_order_ > 0 ? 1 : 0]; }
  /// The change that takes up `residual` and the border's miss.
  std::optional<SteadyState> step(const SteadyState& state, const Eigen::VectorXcd& residual,
                                  const Border& border, double miss, double tolerance);

  Netlist netlist_;
  DeviceNetwork network_;
  DeviceWaves waves_;
  int signal_order_ = 0;
  Harmonic drive_{};  ///< The harmonic that the signal enters in.
  SteadyState linear_;
  Eigen::VectorXcd drawn_;
  Eigen::VectorXcd residual_;
  Eigen::VectorXcd factored_at_;  ///< The swings whose R′ the factors hold.
  int patience_ = 0;              ///< Iterations of GMRES beyond which the factors are stale.
  bool stale_ = false;
  bool fresh_ = false;
};

}  // namespace loopsynth
