// What could happen between two levels of a PumpScan. Both have their shares.
#pragma once

#include "stability/pump_level.hpp"

namespace loopsynth {

/// One exponent over a step of the pump.
struct Track {
  int index = 0;  ///< At the step's start.
  int home = 0;   ///< The harmonic that it resonates in. If that is in doubt, each has a track.
  Complex from;
  Complex to;
  int arrival = -1;  ///< Its index at the step's end.
  double ceiling = 0;
  /// How far its frequency would move if it followed the unmodulated pole at its home.
  /// Two modes that mix at both ends of a step can pass each other within it, and yet
  /// seem to have stood still.
  double drift = 0;
  double negative = 0;  ///< The share of its quanta at negative frequencies, at the step's start.
  /// The most that its idlers could add to its growth rate.
  double gain = infinity;
  /// False if that could not lift it over the ceiling even without damping.
  bool amplified = true;

  [[nodiscard]] Complex move() const { return to - from; }
  [[nodiscard]] double room() const { return ceiling - std::max(from.real(), to.real()); }
  [[nodiscard]] double width() const {
    return std::min(std::abs(from.real()), std::abs(to.real()));
  }
};

/// The growth rate that no mode is to pass unseen.
struct Ceiling {
  double rate = 0;
  double vswr = 1;  ///< A load could take a mode's damping down by as much.
  /// Of |s|: in a crowd, so much more is not looked for.
  double excess = pump_scan_options.slowest_in_crowd;
};

/// Follows each exponent to the nearest one at the other level that lives where it does.
std::vector<Track> tracks_between(const PumpLevel& start, const PumpLevel& end,
                                  const ModalSystem& system, const Ceiling& limit);

struct Passage {
  std::array<int, 2> modes{};  ///< Their Track::index.
  double share = 0;            ///< Of the step. It may lie a little outside it.
  bool of_idler = false;       ///< The two modes' frequencies are of opposite sign.

  /// Where to split the step: at the passage or, if that is near an end, so that the longer part is
  /// clear of it.
  [[nodiscard]] double cut() const { return share < 0.1 ? 0.35 : share > 0.9 ? 0.65 : share; }
};

/// Where a harmonic of one mode passes another mode, unseen, and the two could grow.
std::vector<Passage> passages(const PumpLevel& start, const PumpLevel& end,
                              const std::vector<Track>& tracks, const ModalSystem& system);

/// Whether two modes that lie well apart are followed to the same one. One of them has then gone
/// another way.
bool loses_track(const PumpLevel& start, const std::vector<Track>& tracks);

/// How far a growth rate may lie from a straight line halfway, as far as that is known.
struct Bulge {
  double absolute = infinity;
  /// In its own room, for a mode whose gain is less than that: it peaks only if its damping falls.
  double relative = infinity;
};

/// That of each half of a step, from the tracks over the `whole` and over its first `half`.
Bulge bulge_of_halves(const std::vector<Track>& whole, const std::vector<Track>& half);

/// Whether a parabola of that bulge through the track's ends passes the ceiling.
bool could_peak(const Track& track, const Bulge& known);

}  // namespace loopsynth
