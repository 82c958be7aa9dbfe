// The power that one element turns into heat, over all harmonics.
#pragma once

#include "solver/kernel/lane_kernel.hpp"

namespace loopsynth {

class Dissipation {
 public:
  /// Of the element in one cell or, without `cell`, in all. It refers to `netlist` and `system`.
  Dissipation(const Netlist& netlist, const ModalSystem& system, int element,
              std::optional<int> cell);

  /// Adds one modal solve, in which the drive has that weight, to `amplitudes`.
  void gather(const LaneVector& x, int lane, Complex weight,
              std::vector<Complex>& amplitudes) const;
  /// G·|v|² in the equations' units. Over all cells the azimuthal orders add in power, so each is
  /// gathered alone; in one cell they interfere, so all are gathered first.
  [[nodiscard]] double power(std::span<const Complex> amplitudes, Complex s) const;

 private:
  /// A loss at one instant. It has one of the three.
  struct Loss {
    const Lumped* conductance = nullptr;
    const Line* line = nullptr;
    const SampledNetwork* data = nullptr;
    double share = 1;  ///< Of the period.
    int first = 0;     ///< In `channels_`.
  };

  void add_losses(const Netlist& netlist, int first, double share);
  [[nodiscard]] double in_block(const Loss& loss, std::span<const Complex> amplitudes,
                                Complex s) const;

  const ModalSystem& system_;
  int element_;
  std::optional<Reference> copy_;
  std::vector<Loss> losses_;
  std::vector<std::vector<Tap>> channels_;  ///< The voltages and waves that the losses rest on.
};

}  // namespace loopsynth
