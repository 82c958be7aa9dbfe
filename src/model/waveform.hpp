// Periodic pump waveforms, as the coefficients c₁, c₂, … of w(θ) = Σ Re(c_k·e^{jkθ}).
#pragma once

#include <span>
#include <vector>

#include "model/dual.hpp"

namespace loopsynth {

/// Two units from low to high, and high for the share `duty` of the period around θ = 0.
std::vector<Complex> square_wave(int terms, double duty);
/// θ/π between −π and π.
std::vector<Complex> sawtooth_wave(int terms);
/// 1 at θ = 0 and −1 at θ = π.
std::vector<Complex> triangle_wave(int terms);
/// The interpolant of equally spaced samples of one period, less their mean.
std::vector<Complex> sampled_wave(std::span<const double> samples, int terms);

/// Applies Fejér's weights, after which a cut series does not overshoot.
void smooth_wave(std::vector<Complex>& coefficients);

Dual wave_value(std::span<const ComplexDual> coefficients, double angle);

/// The angle at which w is least.
double wave_trough(std::span<const ComplexDual> coefficients);

}  // namespace loopsynth
