// IIP3, without iteration. About the pumps' steady state each law is F′·y + F₂·y² + F₃·y³. A tone
// of amplitude a gives the swings a·u, then the second-order products w₂ at twice its frequency and
// w₀ at none, and last the output S·a + H·a·|a|², where H is the circuit's answer to
//
//   3·F₃·u²·ū + 2·F₂·(u·w₀ + ū·w₂).
//
// Two close tones are one whose amplitude beats. So their third-order product is H·a³, and it meets
// the signal at |a|² = |S/H|.
#pragma once

#include "balance/device_waves.hpp"

namespace loopsynth {

/// Not thread-safe.
class InterceptSolver {
 public:
  /// `netlist` is of make_netlist(), and must outlive this or the next bind().
  InterceptSolver(const Netlist& netlist, const Truncation& truncation, const Probe& probe);

  void bind(const Netlist& netlist);
  /// √(P/1 mW) at each frequency.
  std::vector<double> at(std::span<const double> frequencies);

 private:
  void take_laws();
  /// Calls mix(F₂ and F₃, place in time) for each sample of each waveform of the signal's network.
  template <class Mix>
  void for_each_sample(const Mix& mix) const;
  void to_time(const Complex* spectra, std::vector<Complex>& samples);
  /// Sets `samples`, which are drawn, to the swings that they cause.
  void answer(DeviceNetwork& network, std::vector<Complex>& samples, bool in_time);
  void solve(std::span<const double> frequencies, double* intercepts);

  Harmonic drive_;
  DeviceNetwork signal_;
  DeviceNetwork doubled_;
  DeviceNetwork rectified_;
  std::optional<Torus> torus_;
  std::vector<DeviceLaw::Taylor> laws_;  ///< [device][point], for swings in their units.
  std::vector<Complex> drawn_;
  std::vector<Complex> swings_;
  std::array<std::vector<Complex>, 3> waves_;  ///< u, w₂ and w₀
};

}  // namespace loopsynth
