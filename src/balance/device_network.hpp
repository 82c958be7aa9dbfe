// The linear circuit as its nonlinear devices see it. Each device has its slope in that circuit,
// and draws the rest of its law as a source: a charge, or a current. The answer is every device's
// swing.
//
// That is solved at several carriers at once, each with all the pumps' harmonics and in a lane of
// its own. Under a drive of one azimuthal order a single site, cell 0, stands for the ring.
// Otherwise each repeat is a site, in a time of its own that is delayed as its pumps are. So all
// sites have the same laws, and a DFT over them gives the orders, which the solver takes one by
// one.
//
// Vectors run over [site][device][carrier][harmonic]. Swings are in the units of their laws.
#pragma once

#include "solver/loop_solver.hpp"

namespace loopsynth {

/// Not thread-safe.
class DeviceNetwork {
 public:
  struct Carrier {
    Dual omega;        ///< In the equations' units.
    int multiple = 0;  ///< Of the drive's frequency and azimuthal order. The pumps' own is 0.
  };

  /// Without a `signal`, the pumps' sources drive multiple 0. With one, a unit current at its `in`
  /// drives multiple 1, and the output is its wave there: S for a small one. `netlist` must outlive
  /// this, or the next bind().
  DeviceNetwork(const Netlist& netlist, const Truncation& truncation, const Probe* signal);

  /// Takes new values for the same model. It must be tuned again.
  void bind(const Netlist& netlist);
  /// Factors the circuit, without any shift.
  void tune(std::vector<Carrier> carriers);
  /// Factors it with more in each device's slope: [device][harmonic], in SI units.
  void shift(std::span<const Complex> slopes);

  [[nodiscard]] const Circuit& circuit() const { return plain_; }
  [[nodiscard]] const HarmonicBasis& basis() const { return basis_; }
  [[nodiscard]] std::vector<Harmonic> harmonics() const;
  [[nodiscard]] int sites() const { return sites_; }
  /// The signal's azimuthal order where one site stands for all, and else 0.
  [[nodiscard]] int signal_step() const { return step_; }
  [[nodiscard]] int devices() const { return count(devices_); }
  [[nodiscard]] const Lumped& device(int index) const;
  [[nodiscard]] int carriers() const { return count(carriers_); }
  [[nodiscard]] int size() const { return sites_ * devices() * carriers() * basis_.size(); }
  /// The signal's available power at an amplitude of 1, in W.
  [[nodiscard]] Dual unit_power() const;

  /// `drawn` may be null. Unchecked solves follow a checked one on the same factors.
  void solve(const Complex* drawn, double amplitude, Complex* swings, bool check);
  /// Of the last solve, per carrier.
  [[nodiscard]] const std::vector<Complex>& outputs() const { return outputs_; }
  /// The same, of a port's voltage in one harmonic of the first carrier, in cell 0.
  [[nodiscard]] Complex voltage(const Lumped& port, const Harmonic& harmonic) const;
  /// Throws InputError if the last solve sends power beyond some element's sampled data.
  void require_data(double amplitude) const;

  /// Keeps the last solve, which had these arguments, for solve_change().
  void hold(const Complex* drawn, double amplitude);
  /// The slopes of its swings and outputs by a parameter, given those of what is drawn. They leave
  /// out that of a swing's own scale: see relative_scale().
  void solve_change(int parameter, const Complex* drawn, Complex* swings);
  /// The slope of the logarithm of the factor from a device's unknowns to its swing.
  [[nodiscard]] double relative_scale(int device, int parameter) const;

 private:
  struct Device {
    int lumped = 0;
    int branch = -1;  ///< In Circuit::pumped.
    std::vector<Tap> taps;
    bool reactive = true;
    double reading = 1;   ///< From its taps to u, in cell 0.
    double strength = 1;  ///< From its law's value to its taps.
  };
  /// A weight between an unknown of some harmonic, and a device's harmonic.
  struct Link {
    int harmonic = 0;  ///< In the plan.
    int unknown = 0;
    int place = 0;
    bool reactive = false;
    Complex weight;
  };
  struct Source {
    int harmonic = 0;
    int unknown = 0;
    ComplexDual current;
  };
  /// Carriers that are solved together, at one azimuthal order.
  struct Batch {
    int order = 0;
    std::vector<int> carriers = {};
    std::shared_ptr<LoopSolver> solver = {};
    long binding = -1;
    std::vector<Link> reads = {};
    std::vector<Link> draws = {};
    std::vector<Source> sources = {};
    Excitation output = {};
    LaneVector x = {};
    std::vector<Complex> held = {};  ///< [lane][harmonic][unknown]
  };

  [[nodiscard]] Lanes lanes() const { return signal_ ? Lanes::widest : Lanes::narrow; }
  void place_devices();
  void adopt(Circuit circuit);
  void factor();
  void link(Batch& batch) const;
  void link_terminals(Batch& batch) const;
  [[nodiscard]] bool is_driven(int carrier) const;
  [[nodiscard]] LaneVector blank_source(Batch& batch) const;
  /// Adds what the devices draw in one lane, or else how that changes as a parameter moves their
  /// frequencies.
  void add_drawn(const Batch& batch, int lane, const Complex* drawn, const LaneVector& source,
                 std::optional<int> parameter = {});
  void add_circuit_change(const Batch& batch, int lane, int parameter,
                          const LaneVector& source) const;
  [[nodiscard]] Complex s_change(const Batch& batch, int lane, int harmonic, int parameter) const;
  void read(Batch& batch, bool check, Complex* swings);

  const Netlist* netlist_;
  Truncation truncation_;
  std::optional<Probe> signal_;  ///< With its drive in harmonic 0.
  Circuit plain_;
  std::shared_ptr<LoopSolver> first_;  ///< The first batch's, whose plan all share.
  long binding_ = 0;
  bool shifted_ = false;
  HarmonicBasis basis_;
  std::vector<int> mirror_;
  std::vector<Device> devices_;
  int sites_ = 1;
  int step_ = 0;  ///< The drive's azimuthal order, with one site.
  std::vector<Complex> phases_;
  Dual wave_factor_;
  std::vector<Carrier> carriers_;
  std::vector<Batch> batches_;
  std::vector<Complex> outputs_;
  std::vector<Complex> modal_;  ///< [device][harmonic]
  std::vector<Complex> held_drawn_;
  std::vector<Complex> held_voltages_;  ///< The outputs before their factor.
  std::vector<Complex> voltages_;
  double held_amplitude_ = 0;
};

}  // namespace loopsynth
