// Thermal noise at an output, from every loss in the circuit and every harmonic.
#pragma once

#include "solver/kernel/lane_kernel.hpp"

namespace loopsynth {

inline constexpr double standard_temperature = 290;

/// The mean of G(t)·|v|², in siemens, for v's amplitude in each harmonic.
double mean_power(const Lumped& conductance, const HarmonicBasis& basis,
                  std::span<const Complex> amplitudes);

/// In kelvin: the power per hertz of a loss's noise, over Boltzmann's constant. Classical noise is
/// its temperature. Quantum noise has the vacuum's too, and there a port that states no temperature
/// is cold.
enum class NoiseLaw { classical, quantum };
double noise_temperature(const Model& model, const Owner& owner, NoiseLaw law, double frequency);

/// hf/2k
double vacuum_temperature(double frequency);

/// The output's mean-square voltage in one modal solve, from its adjoint solution, in units of
/// 4k·290 K·scales.impedance per hertz.
/// Throws InputError for sampled data that have gain, but no noise parameters.
double output_noise(const Netlist& netlist, const ModalSystem& system, const LaneVector& adjoint,
                    int lane, Complex s, NoiseLaw law);

}  // namespace loopsynth
