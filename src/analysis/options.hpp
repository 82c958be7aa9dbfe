// The numbers that steer the analysis of loads, each with its reason.
#pragma once

#include "model/model.hpp"

namespace loopsynth {

/// The structured singular value; see structured_gain.hpp.
struct GainOptions {
  int most_dense_rows = 64;  ///< A full decomposition of more costs as much as the solves do.
  /// Steps of Lanczos's method. Most singular values lie just below 1, so few steps rank the
  /// frequencies and a few more settle a gain that stands above those.
  int plain_steps = 6;
  int quick_steps = 12;
  int exact_steps = 48;
  /// p of the smooth maximum. It starts low, where steps are long, and ends where a tie of two
  /// lifts the bound by 2e-4.
  Range powers{64, 4096};
  int passes = 60;
  /// The share that the bound may lie above its least. Its slopes err by the root of that.
  double balance = 1e-7;
  double tie = 1e-6;         ///< The share by which the smooth maximum may exceed the largest.
  double least_step = 1e-3;  ///< Of the full one.
};
inline constexpr GainOptions gain_options;

struct LoadEffort {
  double converged = 0;  ///< The share by which more harmonics may move the gain.
  double zoom_gain = 0;  ///< The share of a peak that is not worth a step. Slopes err by its root.
  double most_work = 0;  ///< Multiplications of the first scan.
  double more_work = 0;  ///< Of all that follows, at more harmonics.
};

/// The scan of frequencies; see load_scan.hpp.
struct LoadOptions {
  /// Up to half of the fastest pump. Narrow resonances get points of their own.
  int points = 24;
  int points_of_several_tones = 48;
  double lowest = 1e-6;  ///< In fastest pumps. At 0 Hz the equations can be singular.
  /// The loaded harmonics reach the highest resonance, but for one tone, two, and more no further
  /// than these. A process of higher order gains too little to matter.
  std::array<int, 3> widest{10, 3, 2};
  int unloaded = 2;  ///< Harmonics that are solved beyond those, at first.
  /// A peak rises above its best point by less than this factor, counted from 1.
  double rise = 1.4;
  /// An interval is halved, at most so often, while the gain within it could pass that at its
  /// points by this share of its excess over 1. An excess counts as at least `least_excess`.
  int most_halvings = 6;
  double resolved = 0.1;
  double least_excess = 0.005;
  int zoom_steps = 16;
  int zoom_points = 12;  ///< What a zoom costs, in points of a scan.
  double moved = 0.02;   ///< If more harmonics move the gain by this share, all is scanned again.
  int most_widenings = 5;
  double passive = 1 + 1e-6;  ///< A gain up to this is 1, with rounding.
  double highest_vswr = 1e6;  ///< That is told of a circuit that can amplify: just within that.
  /// Three digits, in about a second at most; and where a port states a mismatch, what a search
  /// needs.
  LoadEffort unasked{2e-3, 6e-5, 2e9, 5e8};
  LoadEffort if_asked{1e-4, 1e-7, 2e11, 2e11};
  LoadEffort of_builds{1e-4, 1e-5, 2e11, 2e11};  ///< In a search, whose yield is far less precise.
};
inline constexpr LoadOptions load_options;

/// The loads that a pump through a port sees; see pump_loads.hpp.
struct PumpLoadOptions {
  /// The highest harmonic that is loaded, under one such pump and under several.
  std::array<int, 2> highest{3, 2};
  int most_steps = 8;
  int most_halvings = 3;     ///< Of a step that gains nothing.
  double least_gain = 1e-5;  ///< Of an objective of order 1.
  double negligible = 1e-7;  ///< A harmonic whose load moves the objective less keeps none.
  /// Unless a worse one is stated. Beyond it the pump's harmonics ring, and each scan is long.
  double highest_vswr = 20;
  double precision = 1e-3;        ///< Of the largest reflection that is borne.
  int most_trials = 12;           ///< For that.
  double unasked_work = 4e9;      ///< Of them all, where no port states a mismatch: a few seconds.
  double rough_precision = 0.1;   ///< Once that is spent.
  int most_devices_unasked = 24;  ///< Each trial takes several verdicts on the whole loop.
};
inline constexpr PumpLoadOptions pump_load_options;

}  // namespace loopsynth
