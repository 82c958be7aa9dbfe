// The numbers that steer the search, each with its reason. None belongs to a circuit: they are
// shares of a range or of an objective, counts of steps, or nepers.
//
// A share of an objective is of Aim::size_of(). A distance is SearchSpace::distance().
#pragma once

#include "search/drivers.hpp"

namespace loopsynth {

/// When results count as feasible, as the same, or as rivals.
struct RankingOptions {
  /// Nepers by which an explored point may miss a limit: 0.02 dB, which certifying takes back.
  double feasible = 2e-3;
  /// Points nearer than this lie in one basin. Rough descents into one optimum end that far apart.
  double same_basin = 0.02;
  /// Results within this share have reached the same value.
  double same_value = 0.01;
  /// A result that trails the leader by less is worth verifying: the next order moves it as much.
  double promising = 0.03;
  /// One that trails by more is given up, as further points and constraints only make it worse.
  double far_behind = 0.1;
  /// An infeasible point must gain this many times the share that a feasible one must, since
  /// violations creep down without end.
  double violation_gain = 10;
  /// Unverified points within this distance are one find, which is verified once.
  double same_find = 0.06;
};
inline constexpr RankingOptions ranking_options;

/// How work grows with n, the number of variables that play different parts.
struct EffortOptions {
  /// Samples in a round, per variable. It is n itself within this range: basins multiply with n,
  /// but beyond a dozen no sampling covers them, and the tied fits and the hops must.
  Range samples_per_variable{4, 12};
  double starts_per_variable = 0.5;  ///< A start costs twenty samples.
  double hops_per_variable = 0.7;    ///< One variable needs none: the samples cover a line.
  /// Combinations of enumerated values beyond these share their samples, and their starts.
  int combinations_sampled = 16;
  int combinations_started = 8;
  /// Rounds without a gain that end a search; one more from each of these numbers of variables on.
  int patience = 2;
  std::array<int, 2> more_patience_from{5, 10};
  /// Points across a band. Each variable can add half a ripple, and a ripple needs four points.
  int least_band_points = 16;
  double band_points_per_variable = 2;
  /// A fit need only tell basins apart, which four points do for a few variables.
  int least_fit_points = 4;
  double fit_points_per_variable = 1.5;
  /// The number of variables that the stop rules here are for. A quasi-Newton model takes about a
  /// step per variable to learn, and each step then gains less.
  double plain_variables = 8;
  double variables_without_fit_points = 5;
};
inline constexpr EffortOptions effort_options;

/// The rounds of the global search.
struct RoundOptions {
  int most = 40;               ///< Ends a search that gains a little in every round.
  int least = 2;               ///< The first only screens, and follows the file's own start.
  double least_gain = 3e-3;    ///< Three times what a rough descent leaves undone.
  int confirmations = 3;       ///< Independent starts at the best value that make it credible.
  int unsure_patience = 8;     ///< Idle rounds allowed until then: a better basin may be as rare.
  int failing_patience = 6;    ///< The same while no design meets the goals.
  int samples_per_task = 32;   ///< Enough to rank, and few enough to share out among threads.
  int verified_per_round = 3;  ///< Verifying costs most, and the best few settle who leads.
  /// After the rounds, what is left is verified. On many tones that takes seconds a point, and the
  /// lowest order has fooled most, so once there is a design it ends after this many passes.
  int last_passes_of_many_tones = 1;
  double known_start = 0.08;  ///< A start this near an earlier start or result would repeat it.
  /// The band that fits try for at first, as a share of its centre. Most circuits can reach it.
  double first_width = 0.01;
  double least_width = 1e-5;  ///< Below that a fit's points would coincide.
  /// Later it is this factor on the best band, which leads to basins that could match or beat that.
  Range widening{0.9, 1.5};
  /// The best band often has an edge at its centre, so that share of the fits has on either side.
  double one_sided = 0.1;
  int front_neighbours = 3;     ///< From how many other aims' points one on a front is tried.
  double front_repeat = 0.005;  ///< A point this near one that was tried there has not moved.
};
inline constexpr RoundOptions round_options;

/// Starts beside the best results.
struct HopOptions {
  int parents = 4;     ///< The leaders that are hopped from; the best takes half of the hops.
  double apart = 0.1;  ///< Their least distance, so that they are of different basins.
  /// The spread of a hop, log-uniform: from the next ripple to a third of the range.
  Range reach{0.02, 0.3};
  double other_choice = 0.2;  ///< The share that also draws the enumerated values anew.
  double onto_pair = 0.4;     ///< The share that moves one pump, or all, onto a mode pair.
};
inline constexpr HopOptions hop_options;

/// The screening of fresh starts.
struct StartOptions {
  StopRule fit{20, 0.02};  ///< Enough to slide into a basin, not to reach its floor.
  int paired_one_in = 3;   ///< Samples whose pumps are moved onto mode pairs.
  /// Fits are tied if that takes away more than this share of the variables.
  double worth_tying = 0.3;
  double apart = 0.1;  ///< Fits that end nearer than this are one start.
  /// A fit that oscillates is not mended if enough stable ones have at most twice its sum of
  /// squares, and this besides: a misfit of 0.3 dB.
  double as_good = 1e-3;
  double chained = 0.3;  ///< The share of later tones that are paired with an earlier one's idler.
  /// A paired pump is drawn within the idler's relative line width, kept in this range: a lossless
  /// mode is still loaded by the pump, and a broad one is no guide beyond it.
  Range line_width{0.005, 0.05};
  /// A range that spans more than this factor is sampled and searched in its logarithm.
  double logarithmic_from = 3;
};
inline constexpr StartOptions start_options;

/// A constrained descent: runs of the driver, with points added between them.
struct Precision {
  StopRule stop;
  int rounds = 0;
  double slack = 0;  ///< dB by which a limit may fail between points.
  /// SLSQP can stall on a stale model, so it restarts until it gains less than this share.
  double restart_gain = 0;
  double violation = 0;  ///< Nepers; it goes on while it misses a limit by more.
};

struct DescentOptions {
  /// Nepers. A point that misses a limit by more is not scanned: it would fail everywhere.
  double near_feasible = 0.05;
  double progress = 0.7;  ///< Such a point is given up unless a round cuts its miss to this share.
  /// A fit's residual is this times the logarithm of the growth, which can be far larger than any
  /// misfit and would drown it.
  double growth_weight = 0.1;
  /// The first step of a variable, as a share of its range or of a goal's typical change.
  double first_step = 0.2;
  /// Nepers. Where other limits must miss, one that can hold is kept by what the order may change.
  double clearance = 2e-3;
};
inline constexpr DescentOptions descent_options;

/// The quick local searches.
struct ScoutOptions {
  StopRule fit{25, 0.015};     ///< It only prepares the descent.
  StopRule targets{40, 1e-5};  ///< Here the fit is the whole search.
  /// The lowest order: two steps of the pump out and back, which is the least that shows a pump's
  /// pull on the modes. Three tones make that too costly.
  int least_order = 4;
  int least_order_of_many_tones = 3;
  double order_growth = 1.6;  ///< Per level. The error falls geometrically, so far with each.
  /// Nepers by which the next level may move what binds. Certifying takes back as much.
  double tolerable_change = 0.01;
  /// A change of this many nepers would not be tolerable at the next level either, so that is
  /// skipped. An order that is still far off can lead into another basin.
  double gross_change = 0.3;
  /// A tone whose own order makes less than this share of the largest change keeps that order.
  double part_in_change = 0.1;
  /// Beyond these an order is too costly to explore at, and the pump is backed off instead: first
  /// to this margin, then to twice as much each time, up to one at which any order does.
  double most_harmonics = 250;
  double most_harmonics_of_many_tones = 600;
  double first_back_off = 0.05;
  double safe_margin = 0.5;
};
inline constexpr ScoutOptions scout_options;

/// The precise local searches.
struct CertifyOptions {
  int most_tried = 8;        ///< Leaders, in case the best ones fail.
  double same_point = 1e-6;  ///< Two that lie closer would fail alike.
  /// A later leader is tried if it promises this share more than the best certified design. One
  /// that needed a higher order has shown that its promise is less sure.
  double doubt = 2e-3;
  double doubt_when_deep = 0.015;
  int attempts = 4;  ///< Each mends one fault: the order, the poles tracked, or the pump's depth.
  StopRule targets{50, 1e-9};  ///< Gauss–Newton ends quadratically, so this costs a step or two.
  /// Towards limits that cannot all be met. A second run has a fresh model of the curvature.
  StopRule nearest{50, 1e-5};
  int nearest_runs = 2;
  double shut_band = 1e-6;  ///< A band's edges once it is given up. At 0 it would be scanned anew.
  double nearer = 1e-3;     ///< The share of the miss that giving it up must gain.
  /// The share of [solver] tolerance that a raised order may still change a probe by. With several
  /// tones each order costs far more.
  double order_share = 0.01;
  double order_share_of_several_tones = 0.2;
  /// The file's own order stands if it is within this share, as the design may still move.
  double file_order_share = 0.5;
  /// Limits are kept by this factor on what the next order changes, which covers all further
  /// orders if each changes a third as much; but by no more nepers than these.
  double reserve = 1.5;
  double most_reserve = 0.01;
  /// dB. A ripple this near its limit at the exploring order gets its points at once, which spares
  /// a scan and a round at the full order.
  double near_ripple = 0.05;
  double strayed = 0.02;     ///< Nepers. A descent that ends further outside has lost its basin.
  double as_planned = 1e-3;  ///< The share by which the score may fall short of the descent's.
  double narrowing = 2e-3;   ///< The share of a band that the next order may take.
  /// A pump that strains the order may use up this share of its margin, and no more.
  double deepening = 0.1;
  /// Exponents that do not settle have the margin raised by this, up to a pump that is all but off.
  double back_off = 0.04;
  double most_margin = 0.9;
};
inline constexpr CertifyOptions certify_options;

/// The search for a yield; see yield_constraints.hpp.
struct YieldOptions {
  /// So many builds fail while exploring, which ranks basins to a few per cent. Certifying takes as
  /// many builds as the yield is reported from.
  double failures_in_exploring = 25;
  double least_builds = 128;
  /// A tenth of the builds, or so many, are solved in any case. The line is taken to err on the
  /// others by at most this factor on its worst error there.
  int least_pilots = 48;
  int scenario_pilots = 24;  ///< Of those: the ones on which every scenario is solved too.
  double pilot_reach = 1.5;
  /// The cells of a larger loop are moved in so many groups. The rest of each one's error is left
  /// to the calibration.
  int most_groups = 8;
  double step = 0.1;   ///< Of a tolerance: short for a tangent, and far above the tracker's error.
  double blur = 0.08;  ///< In spreads. It smooths over dozens of builds, and widens them by 1 %.
  double unit = 0.02;  ///< The nepers that a spread counts as: a tenth of one is then feasible.
  /// The few builds of exploring make a rough quantile, so it may miss by so many times more.
  double leniency = 4;
  double least_spread = 0.01;  ///< Of the largest. A limit that no error moves must not be a wall.
  /// Growth is followed if so many times its largest change in so many builds would reach zero.
  int scouted_builds = 6;
  double growth_reach = 3;
  double least_share = 1e-3;  ///< A limit that fails fewer of the marginal builds is not named.
  /// After the rounds, nominal optima are taken to builds until so many passes have gained nothing.
  int patience = 3;
};
inline constexpr YieldOptions yield_options;

/// A search first finds the optima on paper. Under a yield it then takes the best of those on to
/// the builds, whose constraint is a statistical estimate and costs a hundred times more.
enum class Stage { paper, builds };

struct StageOptions {
  Precision rough;  ///< Enough to rank basins within RankingOptions::same_value.
  /// For a point that may be the best already: the file's own, or a neighbour on a front.
  Precision onward;
  Precision precise;  ///< To the digits that are printed.
  /// Whether a point that goes on from its own variables is given up when it falls far behind.
  bool gives_up = false;
  int series_nodes = 0;  ///< Local searches for each parameter that has preferred values.
  /// Nepers. A constraint further inside its limit than this cannot be made to bind by a higher
  /// order, or by a build's errors.
  double near_limit = 0;
  /// Whether each objective is a variable of its own, which all builds share: see Form::bounded.
  bool bounded = false;
  /// A factor on the points of a band in the precise descent. Each build has its ripples elsewhere,
  /// so points that are added where one fails would not do.
  int density = 1;
};

inline const StageOptions& options_of(Stage stage) {
  static constexpr StageOptions paper{.rough = {{40, 1e-3}, 4, 0.03, 5e-3, 1e-3},
                                      .onward = {{40, 1e-3}, 8, 0.03, 2e-3, 1e-3},
                                      .precise = {{50, 1e-6}, 8, 0, 1e-4, 1e-5},
                                      .series_nodes = 60,
                                      .near_limit = -0.01};
  static constexpr StageOptions builds{.rough = {{30, 1e-3}, 5, 0, 1e-2, 1e-3},
                                       .onward = {{30, 1e-3}, 5, 0, 1e-2, 1e-3},
                                       .precise = {{40, 2e-4}, 5, 0, 2e-3, 4e-4},
                                       .gives_up = true,
                                       .series_nodes = 8,
                                       .near_limit = -0.5,
                                       .bounded = true,
                                       .density = 2};
  return stage == Stage::paper ? paper : builds;
}

/// The search among preferred values; see preferred.hpp.
struct SeriesOptions {
  int certified = 3;  ///< The best combinations, in case a low order has misjudged one.
};
inline constexpr SeriesOptions series_options;

/// The constrained driver; see nlopt_driver.cpp.
struct DriverOptions {
  /// Nepers, or radians, by which a unit step moves the constraints. They are about linear so far.
  double unit_change = 0.2;
  double near_limit = 0.5;  ///< Nepers. Constraints further inside do not shape the steps.
  /// Beside a null a slope has no bound, and its square must be solvable.
  double most_stiffness = 1e5;
  /// What a neper of violation costs, in the gain of a unit step, when the best point is picked.
  double price = 1e3;
  /// Of the stop rule's tolerance: on a constraint and on a step. The objective is to decide.
  double constraint_share = 0.03;
  double step_share = 1e-3;
  /// For the dual problem of each step of CCSAQ. NLopt's own rule solves that to 14 digits, which
  /// takes far longer than the circuit does.
  StopRule ccsaq_dual{100, 1e-6};
};
inline constexpr DriverOptions driver_options;

/// The regions of minimize_cautiously().
struct CautionOptions {
  int runs = 8;
  double reach = 2;  ///< In unit steps. Across a ridge that is room enough to follow its bend.
  double at_edge = 0.99;
  /// Of the variables' steps. It grows after a run that reached its edge, and shrinks after one
  /// that did not settle.
  double first_share = 0.25;
  double growth = 2;
  double shrinking = 0.25;
};
inline constexpr CautionOptions caution_options;

/// Levenberg–Marquardt; see ceres_driver.cpp.
struct MarquardtOptions {
  double inside = 0.998;     ///< On a bound the sine is flat, so a start moves this far inside.
  double first_radius = 10;  ///< Ceres's own 1e4 is a Gauss–Newton leap out of the basin.
  /// The least damping, as a share of the first sum. It keeps a variable that barely matters still.
  double least_damping = 1e-3;
  /// Near rounding, so that the stop rule decides.
  double step_tolerance = 1e-10;
  double gradient_tolerance = 1e-14;
};
inline constexpr MarquardtOptions marquardt_options;

}  // namespace loopsynth
