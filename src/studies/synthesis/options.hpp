// The numbers that steer a synthesis, each with its reason. Shares of an objective are those of
// search/options.hpp.
#pragma once

#include "model/model.hpp"

namespace loopsynth {

/// Where the fits of one topology begin.
struct SketchOptions {
  /// The share that owes nothing to other designs. A larger network often wants another pump.
  double fresh = 0.65;
  /// The share that takes the problem's own parameters from a good design, and draws the network.
  double borrowed = 0.1;
  double hopped = 0.3;   ///< Of the rest, which take the network's values too: those that move.
  double neutral = 0.5;  ///< Of the parts that such a design lacks: those that start idle.
  /// A neutral part lies within this factor of its bound, where its slope has not yet vanished.
  double off_bound = 3;
  /// A branch with both kinds of part seldom works unless they resonate near the signal.
  double tuned = 0.75;
  double near_impedance = 0.5;  ///< Other parts whose reactance is drawn around the port's.
  double on_idler = 0.5;        ///< Resonators that start on the signal or an idler.
  double resonator_reach = 3;   ///< The others lie within this factor of the signal.
  /// Each part that two topologies do not share makes one's design this much less of a guide.
  double kinship = 0.3;
  /// The share of the fits whose stability is looked at. The very best often oscillate.
  double shortlisted = 0.25;
};
inline constexpr SketchOptions sketch_options;

/// The rounds among the topologies of one size.
struct ContestOptions {
  /// All are tried up to so many, which covers a ladder of four parts. Beyond that they are grown
  /// from the best smaller ones.
  int most_entrants = 110;
  int parents = 6;
  /// Fewer topologies than this cannot learn from each other, and cost little. So they share the
  /// work of so many, up to a factor.
  double full_field = 12;
  double most_boost = 3;
  int donors = 3;  ///< Topologies of each neighbouring size whose designs guide the starts.
  /// Further designs that do, whose own parameters lie at least so far from the others'. A pump
  /// that is second best for a small network may be the best for a larger one.
  int niches = 4;
  double niche = 0.25;
  /// Fits of a topology in a round, per variable. They show whether it is hopeless.
  double fits = 7;
  double kept = 0.5;  ///< The share that goes on to the next round.
  int least_kept = 5;
  /// Per round, so many topologies join that differ in one part from one of the first few.
  int guests = 7;
  int hosts = 6;
  /// After so many rounds all of those have had their turn, and fewer join.
  int early_rounds = 4;
  int late_guests = 5;
  /// Local searches in a round, per variable and topology; at least so many per variable.
  double starts = 0.18;
  double least_starts = 2.2;
  double offspring = 0.3;  ///< Further ones per variable, from unfitted points, for the first few.
  double misfit_floor = 1e-3;  ///< Sums of squares below this, a misfit of 0.3 dB, rank alike.
  /// The band that fits try for, against the best so far. It has yet to be beaten by enough to pay
  /// for another part.
  Range widening{1.05, 1.5};
  int patience = 2;       ///< Rounds without a gain that end a contest.
  int long_patience = 4;  ///< Above the full field, so that those which it dropped can come back.
  int most_rounds = 20;
};
inline constexpr ContestOptions contest_options;

struct SynthesisOptions {
  /// A part that gains less than this share does nothing. A rough descent leaves as much undone.
  double least_gain = 1e-3;
  /// In dB. Beyond these a further part would only deepen a null by chance.
  double ample_margin = 60;
  double null_depth = 120;
  int runners_up = 2;
  int spare_finalists = 2;  ///< Further topologies that are certified, in case some fail.
};
inline constexpr SynthesisOptions synthesis_options;

}  // namespace loopsynth
