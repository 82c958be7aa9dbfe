// A mismatched port also reflects a pump that enters through a port, and that pump's harmonics. So
// it changes what the devices see. Each port has a reflection Γ of its own at each harmonic, and a
// source behind it keeps its available power: it launches √(1 − |Γ|²) of a matched source's wave.
//
// The worst reflections are found by ascent. Each step takes those that are best for the
// objective's exact gradient, as in the method of Frank and Wolfe.
#pragma once

#include <functional>

#include "analysis/port_waves.hpp"

namespace loopsynth {

/// It is given values whose slopes, if any, are by the loads. It should be of order 1.
using LoadObjective = std::function<Dual(const Values&)>;

class PumpLoadSpace {
 public:
  /// The loaded ports take up to `reflection`, or else each up to its own `mismatch`.
  PumpLoadSpace(const Model& model, const Values& values, std::optional<double> reflection);

  /// The loads that give the devices their widest swing: all together and, if there are several,
  /// the one that swings most alone.
  [[nodiscard]] std::vector<std::vector<Complex>> widest_swings() const;
  /// A local maximum, from `start`. Loads are given as shares of their largest reflections.
  [[nodiscard]] std::vector<Complex> worst(const LoadObjective& objective,
                                           std::vector<Complex> start) const;
  /// The values under those loads, with the slopes that they had.
  [[nodiscard]] Values loaded(std::span<const Complex> shares) const;
  /// For WorstLoad::pump_points.
  [[nodiscard]] std::vector<LoadPoint> describe(std::span<const Complex> shares) const;
  [[nodiscard]] int size() const { return count(channels_); }

 private:
  struct Channel {
    PumpLoad place;
    Dual largest;  ///< |Γ|
    double impedance = 0;
    bool driven = false;
  };

  /// Without the values' own slopes. With `slopes`, they are by each Γ's two parts and then by the
  /// logarithm of each driven channel's transmission.
  [[nodiscard]] Values trial(std::span<const Complex> shares, bool slopes) const;
  /// The loads that are best for an objective with those slopes.
  [[nodiscard]] std::vector<Complex> best_for(const Dual& objective) const;

  const Model& model_;
  Values values_;
  std::vector<Channel> channels_;
};

}  // namespace loopsynth
