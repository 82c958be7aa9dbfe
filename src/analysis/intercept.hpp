// IIP3, without iteration. About the pumps' steady state each law is F′·y + F₂·y² + F₃·y³. Two
// tones of amplitude a, at f₁ and f₂, give the swings a·u₁ and a·u₂. Their second-order products
// are w₁₁ at 2f₁, which F₂·u₁² draws, and w₁₂ at f₁ − f₂, which 2·F₂·u₁·ū₂ draws. The output at 2f₁
// − f₂ is then H₁·a³, where H₁ is the circuit's answer to
//
//   3·F₃·u₁²·ū₂ + 2·F₂·(u₁·w₁₂ + ū₂·w₁₁).
//
// That product meets the tone beside it, S₁·a, at a² = |S₁/H₁|. Exchanging the tones gives the
// product at 2f₂ − f₁, and the lower of the two intercepts counts.
#pragma once

#include "balance/device_waves.hpp"

namespace loopsynth {

/// In Hz: how far apart the two tones of an IIP3 are, where the probe is taken at `frequency`.
double tone_spacing(const Model& model, const Values& values, const Probe& probe, double frequency);

/// In Hz: the centre of those tones, which is the frequency of the probe's input harmonic.
double tone_centre(const Model& model, const Values& values, const Probe& probe, double frequency);

/// Not thread-safe.
class InterceptSolver {
 public:
  /// `netlist` is of make_netlist(), and must outlive this or the next bind().
  InterceptSolver(const Netlist& netlist, const Truncation& truncation, const Probe& probe);

  void bind(const Netlist& netlist);
  /// √(P/1 mW) at each frequency, for two tones that are its spacing apart.
  std::vector<double> at(std::span<const double> frequencies, std::span<const double> spacings);

 private:
  void take_laws();
  /// Gives a network two carriers for each point: `multiple` times its centre, less and plus
  /// `reach` times its spacing.
  void tune_pairs(DeviceNetwork& network, int multiple, double reach,
                  std::span<const double> frequencies, std::span<const double> spacings) const;
  void tune_beats(std::span<const double> spacings);
  /// Calls mix(F₂ and F₃, lower, upper, beat) for each moment of each device and point. The last
  /// three are that moment's places in the samples of the lower tone, the upper tone and their
  /// beat.
  template <class Mix>
  void for_each_sample(const Mix& mix) const;
  /// Sets `samples` to the swings of the network's last solve.
  void to_time(const DeviceNetwork& network, std::vector<Complex>& samples);
  /// Solves the network with its devices drawing `samples`.
  void answer(DeviceNetwork& network, const std::vector<Complex>& samples);
  void solve(std::span<const double> frequencies, std::span<const double> spacings,
             double* intercepts);

  Harmonic drive_;
  DeviceNetwork signal_;  ///< At the tones, and then at their third-order products.
  DeviceNetwork doubled_;
  DeviceNetwork beat_;
  std::vector<double> beat_spacings_;  ///< Those at which `beat_` is factored.
  std::optional<Torus> torus_;
  std::vector<DeviceLaw::Taylor> laws_;  ///< [device][point], for swings in their units.
  std::vector<Complex> drawn_;
  std::vector<Complex> swings_;
  std::array<std::vector<Complex>, 3> waves_;  ///< u₁ and u₂; w₁₁ and w₂₂; w₂₁
};

}  // namespace loopsynth
