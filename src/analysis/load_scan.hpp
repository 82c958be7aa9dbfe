// The frequencies at which a load upsets a stable circuit soonest: the peaks of μ(S).
//
// Each port at each harmonic is a frequency of its own, and so has a reflection Γ of its own. The
// circuit bears every |Γ| < 1/μ. Shifting f by a pump, or mirroring it, only renames the harmonics,
// so f need run no further than half of the fastest pump.
#pragma once

#include "analysis/options.hpp"
#include "analysis/port_waves.hpp"
#include "loopsynth/result.hpp"

namespace loopsynth {

struct LoadPeak {
  double frequency = 0;
  ScaledGain gain;
  Range bracket = {};  ///< The points of the scan on either side.
};

/// Whether any load at all could upset it: that takes a pump on a part that stores energy.
bool can_amplify(const Model& model, const Values& values);

/// Not thread-safe.
class LoadScan {
 public:
  /// The loaded harmonics reach the highest of `poles`. Each step of `widening` adds one, and one
  /// more that is only solved.
  LoadScan(const Model& model, const Values& values, Loaded loaded, std::span<const Pole> poles,
           int widening, Rigour rigour, const LoadEffort& effort);

  /// Takes the work of its scalings from `left`, if there is one, and throws once that is spent.
  void draw_on(double* left) { work_left_ = left; }

  PortWaves& waves() { return waves_; }
  /// The frequency of the fastest tone that pumps anything. A scan reaches half of it, so without
  /// tones it is twice the highest of any data.
  [[nodiscard]] Dual fastest_pump() const;
  /// The points of a scan, rising.
  [[nodiscard]] std::vector<double> grid(std::span<const Pole> poles) const;

  /// The `wanted` highest peaks, highest first. Those below `floor`, or far below the highest, may
  /// be left out. An exact scan adds points wherever a peak could hide between those of the grid.
  std::vector<LoadPeak> peaks(std::span<const double> first_grid, int wanted, double floor);
  /// Whether the bound at D = 1 nowhere exceeds `gain`.
  bool stays_below(std::span<const double> grid, double gain);
  /// At one frequency.
  LoadPeak at(double frequency, std::vector<double> scale = {}, double enough = 0);
  /// Moves a point to the peak within its bracket.
  LoadPeak zoom(LoadPeak best);

 private:
  /// The bounds at D = 1, by frequency. Those below `floor` may be given as that.
  std::map<double, double> plain_gains(std::span<const double> grid, double floor);
  ScaledGain scaled_gain(std::span<const GainBlock> blocks, std::vector<double> scale,
                         double enough);

  Rigour rigour_;
  double zoom_gain_;
  PortWaves waves_;
  double* work_left_ = nullptr;
};

}  // namespace loopsynth
