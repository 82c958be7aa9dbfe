// The numbers that steer the stability verdict, each with its reason. A share is of an exponent's
// growth rate, unless it says otherwise. Work is that of FloquetSolver::work().
#pragma once

#include <array>

namespace loopsynth {

/// The poles of the unmodulated circuit.
struct ResonanceOptions {
  double rounding = 1e-4;     ///< Of a pole: the most that its damping is taken to be off by.
  int most_pade_order = 350;  ///< Of one line, each way: some 600 radians of it.
  double conserved = 1e-9;  ///< In Scales::omega: a pole below that is a conserved charge or flux.
  /// From this many states the dense method, whose time grows as their cube, is the slower.
  int least_sparse_states = 150;
  int most_dense_states = 2500;  ///< Where the other method does not serve: a few minutes.
  int piece_states = 48;         ///< The other method cuts the network into pieces of this size.
  int most_iterations = 300;     ///< Most take 20. Those that travel far, or coincide, take more.
  /// Of |s|. Convergence is cubic, so the last step leaves only rounding, but where poles coincide.
  /// A half's poles are only starts.
  double last_step = 3e-9;
  double rough_step = 1e-6;
  double spare_step = 1e-5;  ///< For the poles of a line's approximant.
};
inline constexpr ResonanceOptions resonance_options;

/// When the exponents have settled as the order rises.
struct SpectrumOptions {
  int first_order = 4;     ///< Two steps of the pump out and back: the least that shows its pull.
  double most_work = 2e9;  ///< Of one verdict: several seconds.
  /// With more unknowns than this the work may grow as their square: each brings an exponent, and
  /// makes every step longer.
  double large_circuit = 300;
  double locked_work = 5;             ///< A factor on that: locks can cost a loop its single cell.
  double least_factorisations = 100;  ///< That the work must be enough for, or an order is no use.
  /// On one tone, and on several. A pump that needs more takes a value all but to zero.
  int most_harmonics_of_one_tone = 600;
  int most_harmonics = 1700;
  int thorough_harmonics = 200;  ///< Below that, what a mode could meet beyond the edge counts too.
  /// A mode with more of its energy in the outermost harmonics may be truncation's own.
  double most_edge = 0.02;
  /// Drifts between two orders. The error falls faster than by half, so under the first the sign
  /// is certain. The others are for a growth that ends a search, for the rate that is reported, and
  /// for one that need not be followed further.
  double drift_of_sign = 0.3;
  double drift_of_growth = 0.05;
  double drift_of_critical = 1.5e-2;
  double drift_at_rest = 0.01;
  double far_left = 10;  ///< One that decays so many times as fast cannot become the critical one.
  /// If an exponent is still lost at this order, the lines' modes are followed up to so many times
  /// the fastest pump.
  int order_to_widen = 10;
  double wide_reach = 14;
  /// Of |s|: a mode that loses five sixths of its amplitude within a period.
  double heavy_damping = 0.28;
  /// Where only the sign matters, a solution at one of these orders settles it if every mode decays
  /// by more than it could gain from beyond the last harmonics.
  std::array<int, 3> glance_orders{3, 4, 6};
  /// A FloquetProblem::harmonic_ratio above this means that a value swings almost to zero.
  /// Exponents then settle soon or never.
  double hopeless_ratio = 0.75;
  /// The share of the work that they get, if only the sign matters.
  double patience_if_hopeless = 0.01;
};
inline constexpr SpectrumOptions spectrum_options;

/// What a part may do where, or more finely than, its data tell.
struct DoubtOptions {
  /// The Q of a resonance beyond the data that a verdict allows for: on a mode's strongest idler,
  /// and on the weaker ones, which are many and each unlikely to be met.
  double hidden_q = 1000;
  double further_q = 30;
  double highest_q = 1e4;  ///< No mode whose loss is in doubt is taken to have less loss than this.
  /// A part that gets less than this share of a sideband's power could not load it.
  double touch = 1e-4;
  double slow_pump = 0.5;    ///< In Scales::natural.
  double poor_model = 0.25;  ///< An error of S at which a model may lack modes altogether.
  /// The error at 0 Hz, times the first, is a rate in Scales::natural, of at most the second. A
  /// slower decay cannot be told from a conserved charge or flux.
  double unresolved = 100;
  double most_unresolved = 0.02;
};
inline constexpr DoubtOptions doubt_options;

/// Aberth's iteration. A size is a share of |s|.
struct AberthOptions {
  /// The size by which a start lies off its pole, where K is singular.
  double start_offset = 0.004;
  int crowd = 64;             ///< More poles than this, in one order, may lie closer than that.
  double carried = 0.02;      ///< An exponent moves with its pole, if that has moved by less.
  double warm_step = 1e-4;    ///< The least first step from an earlier result.
  double longest_step = 0.3;  ///< A longer one would land among other modes.
  /// Convergence is cubic, so the error that is left is far below the last step. That must be
  /// under the first share; in a search under the second, or the third for a heavily damped mode.
  double last_step = 1e-4;
  double hasty_step = 3e-3;
  double hasty_damped_step = 3e-2;
  int most_iterations = 40;     ///< What has not converged by then is cycling, and starts afresh.
  int iterations_per_twin = 5;  ///< More: n zeros that coincide are approached by 2/n per step.
  int paired_iterations = 10;   ///< A mirror pair that takes longer is on one ladder.
  /// How far a mode's centroid may lie from harmonic 0, and how much more in each round. Above ½,
  /// so that one which lies evenly on two harmonics stays on either.
  double off_centre = 0.7;
  double off_centre_per_round = 0.1;
  /// With more of its mode at the edge a zero is not accepted, or not even moved to its own rung.
  double edge_to_accept = 0.5;
  double edge_to_climb = 0.3;
  /// With more of its mode above the band, a zero is that of a line's mode which is not followed.
  /// Above ½, so that one of two modes that mix across the band's edge is accepted.
  double beyond_band = 0.7;
  /// Zeros that lie within this size are one multiple zero, as of alike lossless resonators.
  /// Rounding spreads those, and only their mean is exact.
  double coincident = 1e-8;
};
inline constexpr AberthOptions aberth_options;

/// Following the exponents as the pump rises.
struct PumpScanOptions {
  double finest_step = 1e-8;  ///< Of the pump. A window that narrow has no growth beyond rounding.
  /// Of |s|. A lossless crowd has a window at each of countless passages. Between two levels,
  /// slower growth of its modes is not looked for: a Q of 500,000 damps it.
  double slowest_in_crowd = 1e-6;
  /// The same: a mode of a crowd that could grow no faster is judged at the full pump alone.
  double idle_in_crowd = 2e-5;
  double strong_share = 0.25;  ///< Of its largest harmonic's: a mode could be centred on this one.
  double home_share = 0.05;    ///< The same: a mode could resonate in this one.
  /// On a coupling that is read from a mode, whose amplitudes are of voltages and currents, not of
  /// energy.
  double coupling_safety = 4;
  double onset_precision = 1e-5;  ///< Of the pump: below the digits that are printed.
  /// Of the pump at which a value reaches zero. Harmonics stop converging near that.
  double deepest = 0.96;
  int most_steps = 10;  ///< Up to there. Each is split wherever it could hide something.
  /// For those steps, on one tone and on several. What they find is confirmed in full.
  std::array<int, 2> most_headroom_order{30, 8};
  double headroom_work = 0.25;  ///< Of a verdict's: for the steps, and again for the onset.
  double raising_work = 0.1;    ///< Of that. Once it is spent, the order rises no further.
  /// The first steps of the way up from no pump. They pull the modes about equally, since that goes
  /// with the square of the pump. Below the first, only a lossless mode could grow.
  std::array<double, 4> ramp{1e-3, 0.5, 0.8, 1};
  /// A verdict that took more harmonics than this has its ramp scanned at the order before, which
  /// agreed with it.
  int most_ramp_harmonics = 64;
  /// Of the pump. At the jump itself a mode's decay falls steeply to 0.
  double beside_jump = 1e-3;
};
inline constexpr PumpScanOptions pump_scan_options;

/// The period map of a switched circuit.
struct SwitchedOptions {
  int stages = 5;            ///< Of a Radau step, which is of order 9.
  double step_error = 2e-9;  ///< In nepers, of a step that lasts one radian.
  double refinement = 1.5;   ///< Of the steps and the order, from each level to the next.
  int first_order = 2;       ///< Of the tones that are not on the clock.
  int most_level = 6;
  double first_band = 0.6;  ///< Of the usual band of lines' modes. Each level adds a fifth of it.
  double clock_reach = 8;   ///< Lines' modes are kept up to this multiple of the clock, at least.
  /// In Scales::omega. Steps do not follow a stray resonance above this, which the pump cannot
  /// reach.
  double stepped_reach = 16;
  double neutral = 1e-10;        ///< In nepers per period: the rounding of the eigenvalues.
  double faintest = 1e-12;       ///< Of the map's norm: a smaller eigenvalue is rounding.
  double spent_nepers = 4;       ///< Per period: far more than any level is wrong by.
  double drift_of_rate = 2e-3;   ///< Between two levels, for the rate that is reported.
  double nudge = 1e-6;           ///< The relative step of a difference.
  double most_work = 4e9;        ///< Of one verdict, and of one scan: several seconds.
  double patience = 12;          ///< The factor on that, before the verdict is left unknown.
  double least_scan_work = 5e6;  ///< Charged for each map of a scan, which bounds their number.
  double step_overhead = 5e4;    ///< The work that setting up a step is worth.
  double eigen_cubes = 15;       ///< The work of an eigenproblem, per cube of its size.
};
inline constexpr SwitchedOptions switched_options;

/// The search's margin.
struct TrackerOptions {
  double line_reach = 2.5;  ///< In fastest pumps: the lines' modes that one step of it can pair.
  double slow = 5e-4;       ///< In fastest pumps: a mode below that is a bias network's drift.
  /// The unit of growth is the slowest decay without the pump, but at most the first share of the
  /// fastest pump, and at least the second of the mode's frequency, since it may be lossless.
  double largest_unit = 0.05;
  double least_unit = 1e-4;
  /// Of |s|. In a circuit with a mode as sharp as the first, a decay below the second is no sign of
  /// a threshold. No design could keep the margin that a search asks for from it.
  double sharp = 1e-5;
  double idle_decay = 4e-7;
  double lossless = 1e-9;
  double warm_change = 0.02;     ///< After a smaller change the last exponents are good starts.
  double peak_precision = 1e-3;  ///< In the unit of growth: a third of what a search keeps in hand.
  double doubt_reserve = 1.2;    ///< A factor on a Doubt, which moves a little with the order.
  double peak_work = 0.05;       ///< Of a verdict's, since a search asks at every step.
};
inline constexpr TrackerOptions tracker_options;

}  // namespace loopsynth
