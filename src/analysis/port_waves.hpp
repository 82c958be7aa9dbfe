// The S-matrix over ports and harmonics, one block for each azimuthal order.
//
// Waves are in photon units, which are those of power over √|f|. Pumped reactances conserve photons
// in converting a wave, so in these units only amplification lifts the matrix above 1.
#pragma once

#include "analysis/structured_gain.hpp"
#include "solver/loop_solver.hpp"
#include "solver/terminals.hpp"

namespace loopsynth {

/// Which ports take a load.
enum class Loaded {
  alike,     ///< Those with a `mismatch`, or else all.
  as_stated  ///< Those with one above 1. Their rows are weighted by their share of the largest |Γ|.
};

/// Not thread-safe.
class PortWaves {
 public:
  /// One port of the netlist, at one harmonic.
  struct Channel {
    Attachment attachment;
    int harmonic = 0;  ///< In the solver's basis.
    Dual factor;       ///< √(2·conductance), in the circuit's units.
    Dual weight = 1;
    double offset = 0;  ///< Hz
  };

  /// The harmonics of `window` are loaded, and those of `solved` kept.
  PortWaves(const Model& model, const Values& values, Loaded loaded, Truncation window,
            const Truncation& solved);

  void bind(const Values& values);
  [[nodiscard]] const Netlist& netlist() const { return netlist_; }
  [[nodiscard]] const std::vector<Channel>& channels() const { return channels_; }
  /// Of the ports' `mismatch`.
  [[nodiscard]] const Dual& largest_reflection() const { return largest_reflection_; }
  /// Whether a part gives power without any pump.
  [[nodiscard]] bool has_gain() const { return solver_.circuit().has_gain(); }
  /// Roughly the multiplications of one frequency.
  [[nodiscard]] double work() const;

  /// [frequency][azimuthal order]. A block is 0 at a lone frequency that is singular. Throws
  /// NumericalError if there are more of those.
  std::vector<std::vector<GainBlock>> at(std::span<const double> frequencies);

  /// The bound, with its slopes by the active parameters and through the frequency. It includes
  /// what the errors of measured parts' models could add to it, to first order.
  Dual with_slopes(const ScaledGain& gain, const Dual& frequency);

 private:
  void attach_ports();
  /// At the order that is selected.
  [[nodiscard]] std::vector<int> present() const;
  [[nodiscard]] Transfers transfers_among(const std::vector<int>& channels) const;
  [[nodiscard]] double photon_unit(int channel, double frequency) const;
  /// Leaves Σ amount·solution in lane 0.
  LaneVector superpose(const std::vector<int>& channels, const Eigen::VectorXcd& amounts,
                       Direction direction);

  const Model& model_;
  Loaded loaded_;
  Truncation window_;
  Resolution resolution_;
  Netlist netlist_;
  LoopSolver solver_;
  std::vector<Channel> channels_;
  Dual largest_reflection_;
};

}  // namespace loopsynth
