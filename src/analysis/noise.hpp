// Thermal noise at an output, from every loss in the circuit and every harmonic.
#pragma once

#include "solver/kernel/lane_kernel.hpp"

namespace loopsynth {

inline constexpr double standard_temperature = 290;

/// The mean of G(t)·|v|², in siemens, for v's amplitude in each harmonic.
double mean_power(const Lumped& conductance, const HarmonicBasis& basis,
                  std::span<const Complex> amplitudes);

/// The output's mean-square voltage in one modal solve, from its adjoint solution, in units of
/// 4k·290 K·scales.impedance per hertz. Noise is classical: it does not depend on frequency.
/// Throws InputError for sampled data that have gain, but no noise parameters.
double output_noise(const Netlist& netlist, const ModalSystem& system, const LaneVector& adjoint,
                    int lane, Complex s);

}  // namespace loopsynth
