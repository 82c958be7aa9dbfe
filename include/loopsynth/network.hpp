// Sampled S-parameters, and the Touchstone files that hold them.
#pragma once

#include <complex>
#include <filesystem>
#include <string>
#include <vector>

namespace loopsynth {

/// A two-port's noise parameters at one frequency, for a source at its first port.
struct NoisePoint {
  double frequency = 0;                  ///< Hz
  double least_figure = 0;               ///< dB
  std::complex<double> best_reflection;  ///< Of the source that gives it, against reference[0].
  double resistance = 0;                 ///< Rn, in Ω.
};

/// Power-wave S-parameters against real reference impedances, unless `port_impedance` is given.
struct Network {
  std::vector<double> frequency;        ///< Hz, rising.
  std::vector<double> reference;        ///< Ω, one per port.
  std::vector<std::string> port_names;  ///< Empty, or one per port.
  std::vector<std::complex<double>> s;  ///< Indexed [point][out][in].
  std::vector<std::string> warnings;    ///< What a reader doubted or left out.

  /// Indexed [point][port], in Ω. Set where a field solver did not renormalise its data: `s` is
  /// then of travelling waves on these impedances, not against `reference`.
  std::vector<std::complex<double>> port_impedance;

  std::vector<NoisePoint> noise = {};  ///< By rising frequency; empty if the data have none.

  [[nodiscard]] std::size_t ports() const { return reference.size(); }
  [[nodiscard]] std::complex<double> at(std::size_t point, std::size_t out, std::size_t in) const {
    return s[(point * ports() + out) * ports() + in];
  }
};

/// Reads Touchstone 1 or 2. Y and Z data are converted to S, and power waves and pseudo-waves on
/// complex port impedances to travelling waves. Throws InputError.
Network read_touchstone(const std::filesystem::path& file);

/// Touchstone 1 where all references are equal, else Touchstone 2. The text is pure ASCII: any
/// other character of a port's name is escaped, as in \u03a9.
std::string to_touchstone(const Network& network);

}  // namespace loopsynth
