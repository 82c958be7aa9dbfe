// The devices' waveforms in time, over the pumps' angles and a signal's, and what their laws make
// of them. About the waveform b that the pumps alone give it, a device's remainder for a swing y is
//
//   R(y) = F(b + y) − F(b) − F′(b)·y.
//
// A swing is Y₀ + Σ (Y_k·e^{jkθ} + its conjugate), where each Y_k has the pumps' harmonics. Spectra
// run as in DeviceNetwork, with k as the carrier.
#pragma once

#include "balance/device_network.hpp"
#include "balance/torus.hpp"

namespace loopsynth {

/// The grid that suits a network's laws.
Torus torus_for(const DeviceNetwork& network);

/// b, at each point of a grid.
std::vector<double> base_of(const Lumped& device, const Torus& torus);

/// The moment at which some device comes nearest to an end of its law.
struct Extreme {
  int site = 0;
  int device = 0;
  double sign = 1;  ///< +1 at its highest end.
  Angles angles{};
  Dual margin = infinity;  ///< In the law's units, with slopes at a fixed swing.
};

/// Not thread-safe.
class DeviceWaves {
 public:
  /// `network` must outlive this.
  DeviceWaves(const DeviceNetwork& network, int signal_order);

  /// Takes these swings as the present ones, and sets `drawn` to R less the shift's part.
  void draw(const Complex* swings, Complex* drawn);
  /// The change of that for a change of the swings.
  void draw_change(const Complex* change, Complex* drawn);
  /// Its slopes at fixed unknowns of the circuit: [parameter][as drawn].
  std::vector<std::vector<Complex>> draw_slopes(int parameters);

  /// Takes R′, as a mean over sites and the signal, for the shift of DeviceNetwork::shift().
  std::vector<Complex> shift();
  void clear_shift();

  /// Of the present swings, which are given again. It is exact where the margin is small.
  [[nodiscard]] Extreme extreme(const Complex* swings) const;
  /// Sets a device's part of `weights` so that Re(weightsᴴ·swings) is its swing at that moment.
  void weigh(const Extreme& moment, Complex* weights) const;

 private:
  /// A device's place among all sites' devices, in spectra and in samples.
  [[nodiscard]] std::ptrdiff_t spectrum_of(int index) const { return index * spectrum_size_; }
  [[nodiscard]] std::ptrdiff_t samples_of(int index) const { return index * sample_size_; }
  void to_time(const Complex* spectrum, double* samples);
  void to_spectrum(const double* samples, Complex* spectrum);
  [[nodiscard]] Extreme exact(Extreme rough, const Complex* swings) const;

  const DeviceNetwork& network_;
  Torus torus_;
  int carriers_;
  int angles_;  ///< Of the signal.
  std::ptrdiff_t spectrum_size_;
  std::ptrdiff_t sample_size_;
  std::vector<double> forward_;   ///< [carrier][re, im][angle]
  std::vector<double> backward_;  ///< [angle][carrier][re, im]
  std::vector<double> base_;      ///< [device][point]
  std::vector<DeviceLaw::Taylor> base_law_;
  std::vector<double> shift_;
  std::vector<double> swings_;  ///< [site][device][point][angle]
  std::vector<double> bends_;   ///< R′ there.
  std::vector<double> samples_;
  std::vector<Complex> envelopes_;  ///< [carrier][point]
  std::vector<Complex> row_;
};

}  // namespace loopsynth
