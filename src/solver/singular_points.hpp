// Frequencies at which the equations are singular though the circuit's response is not, such as
// a harmonic on 0 Hz at a floating capacitor. The response there is interpolated from nearby.
#pragma once

#include "solver/modal_system.hpp"
#include "solver/options.hpp"

namespace loopsynth {

/// The frequency close by at which a harmonic falls on 0 Hz, if there is one.
std::optional<double> zero_crossing(const ModalSystem& system, double frequency);

/// A regular frequency that stands in for a singular one, and its weight.
struct Stand {
  double frequency = 0;
  double weight = 0;
  double rough_weight = 0;  ///< Of a lower-order rule, whose difference estimates the error.
};

/// In Hz: a width so small that the widest stands around `centre` stay well inside the circuit's
/// slowest corner. Across a corner, interpolation would lose a blocking capacitor without a sign.
double smooth_width(const Circuit& circuit, double centre);

/// Lagrange weights for `frequency`, on six points that keep clear of `centre`.
std::vector<Stand> stands_around(double centre, double frequency, const Circuit& circuit,
                                 double spacing = limit_options.spacings[1]);

}  // namespace loopsynth
