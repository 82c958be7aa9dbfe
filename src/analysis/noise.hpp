// Thermal noise at an output, from every loss in the circuit and every harmonic.
#pragma once

#include "solver/kernel/lane_kernel.hpp"

namespace loopsynth {

inline constexpr double standard_temperature = 290;

/// The mean of G(t)·|v|², in siemens, for v's amplitude in each harmonic.
double mean_power(const Lumped& conductance, const HarmonicBasis& basis,
                  std::span<const Complex> amplitudes);

enum class NoiseLaw { classical, quantum };

/// The power per hertz of each loss's noise, over Boltzmann's constant. Classical noise is the
/// loss's temperature, or 290 K if it states none. Quantum noise has the vacuum's too. There a port
/// without a temperature is at 0 K, and a loss without one is as cold as the coldest port.
class NoiseTemperatures {
 public:
  NoiseTemperatures(const Netlist& netlist, NoiseLaw law);

  /// In kelvin.
  [[nodiscard]] double at(const Owner& owner, double frequency) const;

 private:
  NoiseLaw law_;
  double unstated_ = standard_temperature;
};

/// hf/2k
double vacuum_temperature(double frequency);

/// The output's mean-square voltage in one modal solve, from its adjoint solution, in units of
/// 4k·290 K·scales.impedance per hertz.
/// Throws InputError for sampled data that have gain, but no noise parameters.
double output_noise(const Netlist& netlist, const ModalSystem& system, const LaneVector& adjoint,
                    int lane, Complex s, NoiseLaw law);

}  // namespace loopsynth
