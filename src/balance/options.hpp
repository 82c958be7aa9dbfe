// The numbers that steer harmonic balance, each with its reason. Distances between steady states
// are relative: the root of the sum of (change of the swings/swings)² and (change of drive/drive)².
#pragma once

#include <array>

namespace loopsynth {

/// The grid in time.
struct TorusOptions {
  /// Points per order. A cubic then folds only its weakest products back onto the harmonics kept.
  int density = 3;
  int rough_density = 8;  ///< For a law from a table, whose curvature has steps.
  int peak_starts = 4;    ///< The grid's highest peaks that are climbed: the true one is near one.
  int peak_steps = 20;
  double most_points = 4e6;  ///< Of all devices together.
};
inline constexpr TorusOptions torus_options;

struct NewtonOptions {
  /// In slowest corners: where 0 Hz is solved. The error is the square of that, and rounding its
  /// inverse.
  double lowest = 1e-5;
  /// Below this swing, in a law's units, its cubic is more exact than a difference of its values.
  double faint = 1e-4;
  double least_size = 1e-6;  ///< Smaller swings count as this, as they may be rounding alone.
  double precise = 1e-12;    ///< Differences of results then still give slopes to six digits.
  double stalled = 1e-7;     ///< A residual that no longer falls is rounding, if it is below this.
  double stalled_miss = 1e-4;  ///< The same of a condition, such as the level of a deep null.
  int most_steps = 12;
  double loosest_solve = 0.03;  ///< Of a Newton step. It then falls with the residual.
  double slope_solve = 1e-10;
  /// Of GMRES. Newton's method can take a shorter step instead, but a slope must be had.
  int most_iterations = 200;
  int most_slope_iterations = 1500;
  /// After more iterations than this it is cheaper to factor the circuit as it now stands.
  int stale_iterations = 12;
  /// Along many devices GMRES needs an iteration for each fraction of a radian that they turn a
  /// wave by. There the factors are stale as soon as the swings have moved by that share.
  int many_devices = 16;
  double stale_move = 0.02;
  int refreshed_order = 4;  ///< The total order of the sidebands that those factors take up.
};
inline constexpr NewtonOptions newton_options;

/// Following a steady state from no drive.
struct BranchOptions {
  double probing_swing = 0.02;  ///< In a law's units, where its bend is first measured.
  double first_bend = 0.1;      ///< The distance from the linear state at which the first one lies.
  double longest_step = 0.6;
  double shortest_step = 1e-6;
  /// A step's corrector should move by the first of these shares of it, and fails beyond the
  /// second: it may then have reached another part of the curve.
  double aimed_correction = 0.17;
  double most_correction = 0.35;
  double least_alignment = 0.8;  ///< Of two tangents in a row.
  double precision = 1e-3;       ///< Times a step's square.
  double past_stop = 1.15;       ///< A step ends this far along the way to a stop that it foresees.
  double past_fold = 1.5;
  double least_approach = 0.01;  ///< Neither of those makes a step shorter than this.
  double level_fold = 1e-5;   ///< The slope that counts as none. A fold's drive errs by its square.
  double rough_level = 5e-3;  ///< What the slope of a point on the way can be off by.
  double near_fold = 0.3;     ///< A slope below this is near a fold. A linear circuit's is 0.71.
  int most_steps = 400;
};
inline constexpr BranchOptions branch_options;

/// The harmonics of a pump, and of a large signal.
struct BalanceOrders {
  int first = 3;  ///< The least with a junction's third harmonic.
  /// Along many devices the way is long, and the pump's own frequency shows it well enough.
  int first_along_many = 1;
  int first_beside_signal = 4;
  /// The share of the solver's tolerance that the last rise may change. Gain magnifies an error in
  /// a pump. In both cases the higher order's result is kept, which errs far less.
  double pump_share = 0.01;
  double signal_share = 0.5;
  double moved = 0.1;  ///< Beyond this distance a state is not carried to the next order.
  /// Of the pumps' and the signal's orders, that whose outermost harmonics hold less than this
  /// share of the other's amplitude is left as it is.
  double minor_tail = 0.1;
  int most_order = 96;
  int most_signal_order = 40;
  double most_harmonics = 3000;
  double most_unknowns = 1e6;  ///< Harmonics of all devices together.
  /// Of a modulated value's series, for one, two and more tones, where no order limits it.
  std::array<int, 3> longest_series{64, 16, 8};
  double negligible_term = 1e-3;  ///< Of the solver's tolerance.
};
inline constexpr BalanceOrders balance_orders;

/// How far above its own power a pump is followed, for its jumps and its headroom.
struct CourseOptions {
  double highest = 1e3;
  double in_sight = 1.03;  ///< Beyond the headroom, so that a search sees a jump coming.
  int most_steps = 60;     ///< A long chain would take thousands, far from any use.
};
inline constexpr CourseOptions course_options;

}  // namespace loopsynth
