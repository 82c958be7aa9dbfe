// The numbers that steer the fit of sampled data, each with its reason. An error is the RMS over
// all entries and points. Frequencies are in units of the data's highest.
#pragma once

namespace loopsynth {

struct FitOptions {
  double least_error = 3e-8;  ///< The normal equations of a relocation resolve no less.
  int most_poles = 200;       ///< A fit then takes some seconds.
  int most_ports = 64;        ///< Of a part or, if it is cyclic, of one cell and the hub.
  int most_states = 1200;     ///< Of one azimuthal order.
  int most_points = 1200;     ///< That a fit rests on. Its error is judged on all.
  int most_rows = 12'000;     ///< Points times ports, likewise.
  /// More entries than the first are mixed at random down to that, and poles are moved by the
  /// strongest few combinations of those. Every pole shows in almost any of them.
  int most_entries = 64;
  int moving_entries = 5;
  /// A factor on Schwarz's price of a parameter. Measured errors are not independent, and his own
  /// price would buy poles for a calibration's ripple.
  double parsimony = 2;
  /// A long delay shows no gain from more poles until there are nearly enough. So the order goes on
  /// rising while the error is above this, and well above the noise.
  double poor_error = 0.03;
  double furthest_pole = 1e4;  ///< One further out only adds a slope, which one here gives too.
  /// A gain of 1 where there are no data costs as much as this share of the error within them.
  double price_of_gain = 0.05;
  /// With more poles than this for each port, resonances lie apart and few states are spare.
  int reducible_poles = 10;
  double least_reduced_error = 2e-6;  ///< Weaker balanced states are lost in rounding.
  double least_turns = 1.5;           ///< Over the band: a shorter delay costs only a few poles.
  /// A delay of fewer turns is taken out only if at most so many poles then reach the noise. More
  /// poles mean resonances, whose own delay cannot be told from a line's.
  double long_turns = 8;
  int poles_behind_line = 12;
  /// More gain than this is meant, and less is an error of calibration: 0.25 dB.
  double nearly_passive = 0.03;
  /// Up to this gain, 2 dB, the excess may still be the ripple of a simulation that was cut short.
  double slight_gain = 1.26;
  /// Below a gain of 1. It keeps a model's ports from being perfect shorts, on which the solver
  /// could not pivot.
  double passive_margin = 1e-7;
  int most_cut_rounds = 60;  ///< What gain is left after them is scaled away.
  /// Beyond the data, a model's doubt rises from its error to complete over this share of their
  /// end's frequency, or of their span if that is less. A resonance any nearer would show in them.
  double trusted_reach = 0.1;
  /// Below this share of the signal's frequency the span alone counts. By 1.5 times it, both do.
  double near_zero = 0.2;
};
inline constexpr FitOptions fit_options;

}  // namespace loopsynth
