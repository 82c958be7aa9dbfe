// Where the power of one drive leaves the loop.
#pragma once

#include "model/model.hpp"

namespace loopsynth {

struct OutputSpectrum {
  struct Line {
    double frequency = 0;  ///< Signed.
    double power = 0;      ///< Of all cells together, per unit of incident power.
  };

  Terminal drive;
  double frequency = 0;
  std::map<int, std::map<Harmonic, Line>> by_port;  ///< By the port's element.
};

/// The lower harmonics, at the ports near the drive.
std::vector<OutputSpectrum> output_spectra(const Model& model, const Values& values,
                                           const Truncation& truncation, const Terminal& drive,
                                           const std::vector<double>& frequencies);

inline OutputSpectrum output_spectrum(const Model& model, const Values& values,
                                      const Truncation& truncation, const Terminal& drive,
                                      double frequency) {
  return output_spectra(model, values, truncation, drive, {frequency}).front();
}

}  // namespace loopsynth
