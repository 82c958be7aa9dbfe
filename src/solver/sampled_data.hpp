// Whether a touchstone element's data reach the sidebands that matter. Beyond them its model stands
// in, which is harmless where next to no power arrives.
//
// Each check throws InputError, naming the range that is needed, unless the element extrapolates.
#pragma once

#include "model/sampled_network.hpp"
#include "solver/kernel/lane_kernel.hpp"

namespace loopsynth {

/// For the frequencies themselves, and the harmonics that the model's probes name. True if some
/// other sideband lies beyond the data, so that solutions need require_faint_beyond_data().
bool require_data(const Model& model, const ModalSystem& system,
                  std::span<const double> frequencies);

/// For every harmonic that is kept.
void require_all_data(const ModalSystem& system, double frequency);

/// For the waves of a forward solution, against their sum or `incident`, the drive's own power.
/// `mixed` is for the products of harmonic balance, whose frequency is no drive's.
void require_faint_beyond_data(const Model& model, const ModalSystem& system, const LaneVector& x,
                               int lane, double frequency, double incident, bool mixed = false);

/// Σ |a|²/Z over a block's ports in one harmonic of a forward solution, in the equations' units.
double incident_power(const PlacedBlock& block, const ModalSystem& system, const LaneVector& x,
                      int harmonic, int lane);

/// The power waves whose squares incident_power() sums.
Eigen::VectorXcd incident_waves(const PlacedBlock& block, const ModalSystem& system,
                                const LaneVector& x, int harmonic, int lane);

/// From an adjoint solution: what the output gets of a unit power wave that leaves each port.
Eigen::VectorXcd leaving_gains(const PlacedBlock& block, const ModalSystem& system,
                               const LaneVector& adjoint, int harmonic, int lane);

}  // namespace loopsynth
