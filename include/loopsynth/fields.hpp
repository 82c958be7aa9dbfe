// Views inside the loop at one frequency: all voltages and currents, and the cell's ABCD matrix.
#pragma once

#include <complex>
#include <string>
#include <vector>

namespace loopsynth {

/// An open-circuit voltage behind a terminal such as "P[0]", "P[m=1]" or "source@-1".
struct Feed {
  std::string terminal;
  std::complex<double> amplitude = 1;
};

/// A node's voltage, or the current into an element's terminal, in every harmonic.
struct FieldTrace {
  std::string name;  ///< "a"; "C"; or "T.2" for the second terminal of a line or block.
  int cell = -1;     ///< −1 for the hub and shared nodes, and for "a[-1]" before a chain.
  std::vector<std::complex<double>> values;
};

/// The spatial Green's function, or a sum of them.
struct Fields {
  std::vector<std::vector<int>> harmonics;  ///< One index per tone.
  std::vector<double> frequency;            ///< Signed, per harmonic.
  std::vector<FieldTrace> voltages;
  std::vector<FieldTrace> currents;
};

/// [V; I] at a cell's input = matrix·[V; I] at its output, with I flowing onward, in volts and
/// amperes. V and I each run over the conductors, and within a conductor over the harmonics.
struct Abcd {
  std::vector<std::string> conductors;
  std::vector<std::vector<int>> harmonics;
  std::vector<std::complex<double>> matrix;  ///< Row by row; 2·conductors·harmonics square.
  std::vector<std::complex<double>> delay;  ///< The delay matrix's diagonal, e^{−jΣℓ·Ωt₀}.
  /// The problem's probes, from the dense driven modal solution. All but S and V read 0.
  std::vector<std::complex<double>> probes;
};

}  // namespace loopsynth
