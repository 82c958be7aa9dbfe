#include "stability/scan_step.hpp"

#include "stability/spectrum.hpp"

namespace loopsynth {
namespace {

/// The harmonics that hold more of a mode than that share of the largest.
std::vector<int> strong_harmonics(const std::vector<double>& shares,
                                  double least = pump_scan_options.strong_share) {
  std::vector<int> strong;
  const double largest = shares.empty() ? 0 : std::ranges::max(shares);
  for (int h = 0; h < count(shares); ++h) {
    if (shares[h] > least * largest) strong.push_back(h);
  }
  return strong;
}

/// The exponent whose unmodulated pole is nearest to `place`, in that azimuthal order if any is.
int nearest_origin(const PumpLevel& level, int order, Complex place) {
  return static_cast<int>(std::ranges::min_element(level.exponents, {},
                                                   [&](const Exponent& e) {
                                                     return e.origin_m == order
                                                                ? std::norm(e.origin - place)
                                                                : infinity;
                                                   }) -
                          level.exponents.begin());
}

bool overdamped(Complex s) {
  return std::abs(s.imag()) <= std::abs(s.real());
}

/// The harmonics in which a mode may resonate: harmonic 0, and that of any strong idler. The
/// nearest unmodulated pole cannot tell which, since the pump pulls the modes.
std::vector<int> homes_of(const PumpLevel& level, int index, const ModalSystem& system) {
  const Complex s = level.exponents[index].s;
  const std::vector<int> strong =
      strong_harmonics(level.shares[index], pump_scan_options.home_share);
  std::vector<int> homes{system.plan().basis.find({})};
  // A relaxation, as of a bias network, only drives its sidebands.
  if (overdamped(s) && std::ranges::count(strong, homes[0]) > 0) return homes;
  for (const int h : strong) {
    if (s.imag() * (s.imag() + level.offsets[h]) < 0) homes.push_back(h);
  }
  return homes;
}

/// How far the unmodulated pole at a mode's home moves over the step.
struct PoleMove {
  Complex move = 0;
  bool crowded = false;  ///< It moves further than the poles lie apart.
};

PoleMove pole_move(const Track& track, const PumpLevel& start, const PumpLevel& end,
                   const ModalSystem& system) {
  if (start.unmodulated == end.unmodulated) return {};
  const int order = system.order(track.home, start.exponents[track.index].m);
  const Complex place = track.from + Complex(0, start.offsets[track.home]);
  const int rank = nearest_origin(start, order, place);
  const Exponent& from = start.exponents[rank];
  const bool crowded = keeps_rank(rank, start.exponents, end.exponents);
  const Exponent& to = end.exponents[crowded ? rank : nearest_origin(end, order, from.origin)];
  if (from.origin_m != order || to.origin_m != order) return {};
  return {to.origin - from.origin, crowded};
}

/// Pumped reactances keep the difference between the quanta at the two signs of frequency
/// (Manley–Rowe), so a mode grows only as far as it has both.
bool keeps_quanta(const Circuit& circuit) {
  return !circuit.has_gain() && std::ranges::all_of(circuit.pumped, &PumpedBranch::stores);
}

/// The share of a mode's quanta that lies at negative frequencies. Where they are not `kept`, or it
/// is overdamped, it counts as having both signs alike.
double negative_share(const PumpLevel& level, int index, bool kept) {
  const Complex s = level.exponents[index].s;
  if (!kept || overdamped(s)) return 0.5;
  double negative = 0;
  double all = 0;
  for (int h = 0; h < count(level.offsets); ++h) {
    const Complex place = s + Complex(0, level.offsets[h]);
    // A higher sideband holds fewer quanta, but can lose them faster by as much.
    const double quanta = level.shares[index][h] / std::min(std::abs(place), std::abs(s));
    all += quanta;
    if (place.imag() < 0) negative += quanta;
  }
  return negative / all;
}

double lesser_part(double share) {
  return std::min(share, 1 - share);
}

double amplitude_of(const std::vector<double>& shares, int harmonic) {
  return std::sqrt(shares[harmonic] / std::ranges::max(shares));
}

/// The share of the step after which a harmonic of one mode passes another mode, if it does so too
/// fast for the step to show it. They are `apart` at its start.
std::optional<double> passage(const Track& own, const Track& other, Complex apart,
                              double offset_change) {
  for (const double move : {(own.move() - other.move()).imag(), own.drift - other.drift}) {
    const double change = move + offset_change;
    if (std::abs(change) <= 0.5 * (own.width() + other.width())) continue;
    const double share = -apart.imag() / change;
    if (share >= -0.5 && share <= 1.5) return share;
  }
  return std::nullopt;
}

/// Whether two modes could grow where harmonic `h` of the first meets the second. That takes a
/// coupling g whose square exceeds the product of their dampings. Each has a harmonic beside the
/// other, of amplitude g over their distance, or more if it is coupled to further modes there.
bool could_grow(const Track& own, const Track& other, int h, double distance,
                const PumpLevel& level, const HarmonicBasis& basis) {
  const int back = basis.find(difference(basis[other.home], difference(basis[h], basis[own.home])));
  double there = amplitude_of(level.shares[own.index], h);
  double here = back < 0 ? there : amplitude_of(level.shares[other.index], back);
  // A harmonic that lies beside a crowd is shared by all of that.
  if (level.exponents[own.index].crowded()) here = std::min(here, there);
  if (level.exponents[other.index].crowded()) there = std::min(here, there);
  const double opposed = 2 * lesser_part((own.negative + other.negative) / 2);
  return opposed * there * here * std::pow(pump_scan_options.coupling_safety * distance, 2) >
         own.room() * other.room();
}

}  // namespace

// Going by ladders alone would take two modes that have passed each other for two that stood still.
std::vector<Track> tracks_between(const PumpLevel& start, const PumpLevel& end,
                                  const ModalSystem& system, const Ceiling& limit) {
  if (end.exponents.empty()) return {};
  const auto [ceiling, vswr, excess] = limit;
  std::vector<std::vector<std::pair<Complex, int>>> places(system.circuit().cells);
  for (int i = 0; i < count(end.exponents); ++i) {
    for (const int h : strong_harmonics(end.shares[i])) {
      places[system.order(h, end.exponents[i].m)].emplace_back(
          end.exponents[i].s + Complex(0, end.offsets[h]), i);
    }
  }
  // Where two exponents merge they move as the root of the step, and under a deep pump some ten
  // times as fast as the pump. A longer way is to another mode: this one was lost at that level.
  const double step = std::abs(std::log(end.factor / start.factor));
  const double farthest = std::sqrt(step) + 10 * step;
  const bool kept = keeps_quanta(system.circuit());
  std::vector<Track> tracks;
  for (int i = 0; i < count(start.exponents); ++i) {
    const Exponent& own = start.exponents[i];
    if (own.frozen || start.shares[i].empty()) continue;
    const std::vector<int> homes = homes_of(start, i, system);
    Track track{i, homes[0], own.s, infinity};
    const PoleMove pole = pole_move(track, start, end, system);
    const Complex expected = own.s + (pole.crowded ? pole.move : 0);
    for (const int h : strong_harmonics(start.shares[i])) {
      for (const auto& [place, index] : places[system.order(h, own.m)]) {
        const Complex to = place - Complex(0, end.offsets[h]);
        if (std::norm(to - expected) < std::norm(track.to - expected))
          std::tie(track.to, track.arrival) = std::pair(to, index);
      }
    }
    if (track.arrival < 0) continue;
    if (std::abs(track.move()) > farthest * std::abs(own.s)) track.to = track.from;
    // One that is over the ceiling already, as a lossless mode may be, is only kept from growing.
    const double top = std::max(track.from.real(), track.to.real());
    const double unseen = (own.crowded() ? excess * std::abs(own.s) : 0) + neutral_growth(own);
    track.ceiling =
        (top < ceiling ? std::lerp(top, ceiling, 1 / vswr) : std::max(top, 0.0)) + unseen;
    track.negative = negative_share(start, i, kept);
    double idlers = lesser_part(track.negative);
    if (!end.exponents[track.arrival].frozen)
      idlers = std::max(idlers, lesser_part(negative_share(end, track.arrival, kept)));
    track.gain = std::pow(pump_scan_options.coupling_safety, 2) * vswr * idlers * std::abs(own.s);
    track.amplified = track.gain > ceiling + unseen;
    for (const int home : homes) {
      track.home = home;
      track.drift = start.offsets[home] - end.offsets[home] +
                    pole_move(track, start, end, system).move.imag();
      tracks.push_back(track);
    }
  }
  return tracks;
}

std::vector<Passage> passages(const PumpLevel& start, const PumpLevel& end,
                              const std::vector<Track>& tracks, const ModalSystem& system) {
  std::vector<std::vector<const Track*>> at_order(system.circuit().cells);
  for (const Track& track : tracks)
    at_order[system.order(track.home, start.exponents[track.index].m)].push_back(&track);
  const auto omega = [&](const Track& track) {
    return track.from.imag() + start.offsets[track.home];
  };
  std::vector<Passage> found;
  for (const Track& own : tracks) {
    for (int h = 0; h < count(start.offsets); ++h) {
      // Modes that meet in their own harmonic do so without the pump, and stay passive.
      if (start.offsets[h] == start.offsets[own.home]) continue;
      for (const Track* other : at_order[system.order(h, start.exponents[own.index].m)]) {
        if (other->index == own.index) continue;
        const double offset = start.offsets[h] - start.offsets[other->home];
        const double change = end.offsets[h] - end.offsets[other->home] - offset;
        const Complex apart = own.from + Complex(0, offset) - other->from;
        const std::optional<double> share = passage(own, *other, apart, change);
        if (share && could_grow(own, *other, h, std::abs(apart), start, system.plan().basis))
          found.push_back({{own.index, other->index}, *share, omega(own) * omega(*other) <= 0});
      }
    }
  }
  return found;
}

bool loses_track(const PumpLevel& start, const std::vector<Track>& tracks) {
  std::map<int, const Track*> arrived;
  return std::ranges::any_of(tracks, [&](const Track& own) {
    if (start.exponents[own.index].crowded()) return false;
    const Track& other = *arrived.try_emplace(own.arrival, &own).first->second;
    // Near twins move together, and need not be told apart.
    const double together = std::max(own.room() + other.room(), std::abs(own.move()) / 4);
    return (own.amplified || other.amplified) && std::abs(own.move() - other.move()) > together;
  });
}

Bulge bulge_of_halves(const std::vector<Track>& whole, const std::vector<Track>& half) {
  double absolute = 0;
  std::optional<double> relative;
  for (const Track& own : whole) {
    const auto first = std::ranges::find(half, own.index, &Track::index);
    if (first == half.end()) continue;
    // Half the step has a quarter of the bulge; twice that is allowed for.
    const double height = std::abs((first->move() - own.move() / 2.0).real()) / 2;
    absolute = std::max(absolute, height);
    if (own.gain < own.room()) relative = std::max(relative.value_or(0), height / own.room());
  }
  return {absolute, relative.value_or(infinity)};
}

bool could_peak(const Track& track, const Bulge& known) {
  const double bulge = std::min(
      {known.absolute, track.gain < track.room() ? known.relative * track.room() : infinity,
       std::max(std::abs(track.move()), std::abs(track.drift))});
  const double excess = 4 * bulge - std::abs(track.move().real());
  return track.amplified && excess > 0 && excess * excess > 16 * bulge * track.room();
}

}  // namespace loopsynth
