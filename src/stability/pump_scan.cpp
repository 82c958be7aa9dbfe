#include "stability/pump_scan.hpp"

#include "stability/onset.hpp"
#include "stability/spectrum.hpp"

namespace loopsynth {
namespace {

/// One exponent over a step of the pump.
struct Track {
  int index = 0;  ///< At the step's start.
  int home = 0;   ///< See home_harmonic().
  Complex from;
  Complex to;
  double ceiling = 0;
  /// How far its frequency would move if it followed the unmodulated pole at its home.
  /// Two modes that mix at both ends of a step can pass each other within it, and yet
  /// seem to have stood still.
  double drift = 0;

  [[nodiscard]] Complex move() const { return to - from; }
  [[nodiscard]] double room() const { return ceiling - std::max(from.real(), to.real()); }
  [[nodiscard]] double width() const {
    return std::min(std::abs(from.real()), std::abs(to.real()));
  }
};

/// The harmonics that hold so much of a mode that it could be centred on any of them.
std::vector<int> strong_harmonics(const std::vector<double>& shares) {
  std::vector<int> strong;
  const double largest = shares.empty() ? 0 : std::ranges::max(shares);
  for (int h = 0; h < count(shares); ++h) {
    if (shares[h] > pump_scan_options.strong_share * largest) strong.push_back(h);
  }
  return strong;
}

/// The unmodulated pole of that azimuthal order which is nearest to `place`, or else `place`.
Complex origin_near(const PumpLevel& level, int order, Complex place) {
  const Exponent& nearest = *std::ranges::min_element(level.exponents, {}, [&](const Exponent& e) {
    return e.origin_m == order ? std::norm(e.origin - place) : infinity;
  });
  return nearest.origin_m == order ? nearest.origin : place;
}

/// The harmonic in which a mode resonates. That is harmonic 0, unless the exponent stands at the
/// frequency of a strong idler: its strongest harmonic then lies nearer to an unmodulated pole.
int home_harmonic(const PumpLevel& level, int index, const ModalSystem& system) {
  const Exponent& own = level.exponents[index];
  const std::vector<double>& shares = level.shares[index];
  const auto zero = static_cast<int>(std::ranges::find(level.offsets, 0) - level.offsets.begin());
  const auto peak = static_cast<int>(std::ranges::max_element(shares) - shares.begin());
  const auto off_pole = [&](int h) {
    const Complex place = own.s + Complex(0, level.offsets[h]);
    return std::norm(origin_near(level, system.order(h, own.m), place) - place);
  };
  const bool idler = own.s.imag() * (own.s.imag() + level.offsets[peak]) < 0;
  return idler && off_pole(peak) < off_pole(zero) ? peak : zero;
}

double drift_of(const Track& track, const PumpLevel& start, const PumpLevel& end,
                const ModalSystem& system) {
  const int h = track.home;
  const double by_pump = start.offsets[h] - end.offsets[h];
  if (start.unmodulated == end.unmodulated) return by_pump;
  const int order = system.order(h, start.exponents[track.index].m);
  const Complex from = origin_near(start, order, track.from + Complex(0, start.offsets[h]));
  return by_pump + (origin_near(end, order, from) - from).imag();
}

/// Follows each exponent to the nearest one at the other level that lives where it does. Going by
/// ladders alone would take two modes that have passed each other for two that stood still.
std::vector<Track> tracks_between(const PumpLevel& start, const PumpLevel& end,
                                  const ModalSystem& system, double ceiling, double vswr) {
  std::vector<std::vector<Complex>> places(system.circuit().cells);
  for (int i = 0; i < count(end.exponents); ++i) {
    for (const int h : strong_harmonics(end.shares[i])) {
      places[system.order(h, end.exponents[i].m)].push_back(end.exponents[i].s +
                                                            Complex(0, end.offsets[h]));
    }
  }
  // Where two exponents merge they move as the root of the step, and under a deep pump some ten
  // times as fast as the pump. A longer way is to another mode: this one was lost at that level.
  const double step = std::abs(std::log(end.factor / start.factor));
  const double farthest = std::sqrt(step) + 10 * step;
  std::vector<Track> tracks;
  for (int i = 0; i < count(start.exponents); ++i) {
    const Exponent& own = start.exponents[i];
    Track track{i, home_harmonic(start, i, system), own.s, infinity};
    for (const int h : strong_harmonics(start.shares[i])) {
      for (const Complex place : places[system.order(h, own.m)]) {
        const Complex to = place - Complex(0, end.offsets[h]);
        if (std::norm(to - own.s) < std::norm(track.move())) track.to = to;
      }
    }
    if (own.frozen || !is_finite(track.to)) continue;
    if (std::abs(track.move()) > farthest * std::abs(own.s)) track.to = track.from;
    // One that is over the ceiling already, as a lossless mode may be, is only kept from growing.
    const double top = std::max(track.from.real(), track.to.real());
    track.ceiling = (top < ceiling ? std::lerp(top, ceiling, 1 / vswr) : std::max(top, 0.0)) +
                    neutral_growth(own);
    track.drift = drift_of(track, start, end, system);
    tracks.push_back(track);
  }
  return tracks;
}

/// The share of the step after which a harmonic of one mode passes another mode, if it does so too
/// fast for the step to show it. Their coupling g follows from the harmonic's amplitude, which is
/// g over their distance. They can grow only if g² exceeds the product of their dampings.
std::optional<double> passage(const Track& own, const Track& other, double offset,
                              double offset_change, double amplitude) {
  const Complex apart = own.from + Complex(0, offset) - other.from;
  for (const double move : {(own.move() - other.move()).imag(), own.drift - other.drift}) {
    const double change = move + offset_change;
    if (std::abs(change) <= 0.5 * (own.width() + other.width())) continue;
    const double share = -apart.imag() / change;
    if (share < -0.5 || share > 1.5) continue;
    const double coupling = pump_scan_options.coupling_safety * amplitude * std::abs(apart);
    if (coupling * coupling > own.room() * other.room()) return share;
  }
  return std::nullopt;
}

/// `amplifies` is set if the two modes' frequencies are of opposite sign: a signal and its idler.
std::optional<double> any_passage(const PumpLevel& start, const PumpLevel& end,
                                  const std::vector<Track>& tracks, const ModalSystem& system,
                                  bool& amplifies) {
  std::vector<std::vector<const Track*>> at_order(system.circuit().cells);
  for (const Track& track : tracks)
    at_order[system.order(track.home, start.exponents[track.index].m)].push_back(&track);
  const auto omega = [&](const Track& track) {
    return track.from.imag() + start.offsets[track.home];
  };
  for (const Track& own : tracks) {
    const std::vector<double>& shares = start.shares[own.index];
    const double largest = std::ranges::max(shares);
    for (int h = 0; h < count(shares); ++h) {
      // Modes that meet in their own harmonic do so without the pump, and stay passive.
      if (start.offsets[h] == start.offsets[own.home]) continue;
      const double amplitude = std::sqrt(shares[h] / largest);
      for (const Track* other : at_order[system.order(h, start.exponents[own.index].m)]) {
        const double offset = start.offsets[h] - start.offsets[other->home];
        const double change = end.offsets[h] - end.offsets[other->home] - offset;
        const std::optional<double> share = passage(own, *other, offset, change, amplitude);
        if (!share) continue;
        amplifies = amplifies || omega(own) * omega(*other) <= 0;
        return share;
      }
    }
  }
  return std::nullopt;
}

/// Whether a parabola through the track's ends, `bulge` above their mean halfway, passes the
/// ceiling.
bool could_peak(const Track& track, double bulge) {
  bulge = std::min(bulge, std::max(std::abs(track.move()), std::abs(track.drift)));
  const double excess = 4 * bulge - std::abs(track.move().real());
  return excess > 0 && excess * excess > 16 * bulge * track.room();
}

}  // namespace

double PumpLevel::growth() const {
  double top = -1;
  for (const Exponent& e : exponents) {
    if (e.found()) top = std::max(top, e.s.real() - neutral_growth(e));
  }
  return top;
}

int PumpLevel::lost() const {
  return count(exponents) - static_cast<int>(std::ranges::count_if(exponents, &Exponent::found));
}

PumpScan::PumpScan(ProblemAt problem_at, StartsFor starts_for, int order, bool hasty,
                   double most_work)
    : problem_at_(std::move(problem_at)),
      starts_for_(std::move(starts_for)),
      solver_([&] {
        const FloquetProblem problem = problem_at_(1);
        return FloquetSolver(problem.circuit, problem.truncation(order), hasty);
      }()),
      ladder_(solver_.system().twin()),
      rounds_(hasty ? FloquetSolver::quick : FloquetSolver::thorough),
      most_work_(most_work) {
  solver_.limit_work(most_work);
}

PumpLevel PumpScan::at(double factor, const PumpLevel& near) {
  FloquetProblem problem = problem_at_(factor);
  PumpLevel level{factor, near.exponents, problem.unmodulated()};
  if (level.unmodulated != near.unmodulated) {
    move_origins(level.exponents, starts_for_(problem));
    most_work_ -= problem.resonance_work();
  }
  // What is heavily damped stays so under a pump that differs by a few per cent.
  for (Exponent& exponent : level.exponents)
    exponent.frozen = exponent.frozen && std::abs(factor - 1) < 0.1;
  if (rounds_ == FloquetSolver::quick) freeze_unreachable(level.exponents, problem);
  solver_.bind(std::move(problem.circuit));
  bound_ = factor;
  if (!solver_.usable()) return level;
  solver_.refine(level.exponents, rounds_);
  // A lost exponent could be the one that grows. It starts afresh, with the others divided out.
  if (level.lost() > near.lost()) solver_.refine(level.exponents, FloquetSolver::thorough);
  return level;
}

void PumpScan::add_shares(PumpLevel& level) {
  if (!level.shares.empty() || level.exponents.empty()) return;
  if (bound_ != level.factor) solver_.bind(problem_at_(bound_ = level.factor).circuit);
  level.shares = solver_.shares(level.exponents);
  for (int h = 0; h < ladder_.harmonics(); ++h)
    level.offsets.push_back(solver_.circuit().offset_of(ladder_.plan().basis[h]));
  // A varactor's longer series brings a new plan, whose harmonics may stand in another order.
  for (std::vector<double>& shares : level.shares) {
    const std::vector<double> as_solved = shares;
    for (int h = 0; h < count(shares); ++h)
      shares[h] = as_solved[solver_.plan().basis.find(ladder_.plan().basis[h])];
  }
}

bool PumpScan::between(PumpLevel& low, PumpLevel& high, const double& ceiling, const Visit& visit) {
  return refine(low, high, infinity, {ceiling, visit});
}

/// `bulge` is how far a growth rate may lie from a straight line, as far as that is known.
bool PumpScan::refine(PumpLevel& low, PumpLevel& high, double bulge, const Walk& walk) {
  if (exhausted()) return false;
  if (high.factor - low.factor < pump_scan_options.finest_step * high.factor) return true;
  add_shares(high);
  add_shares(low);
  std::vector<Track> tracks = tracks_between(low, high, ladder_, walk.ceiling, vswr_);
  std::optional<double> passed = any_passage(low, high, tracks, ladder_, met_idler_);
  if (!passed) {
    const std::vector<Track> back = tracks_between(high, low, ladder_, walk.ceiling, vswr_);
    if (const std::optional<double> share = any_passage(high, low, back, ladder_, met_idler_))
      passed = 1 - *share;
  }
  std::erase_if(tracks, [&](const Track& track) { return !could_peak(track, bulge); });
  if (!passed && tracks.empty()) return true;

  const double share = passed ? std::clamp(*passed, 0.1, 0.9) : 0.5;
  PumpLevel middle = at(std::lerp(low.factor, high.factor, share), share > 0.5 ? high : low);
  if (exhausted() || walk.visit(middle)) return false;
  double next_bulge = passed ? infinity : 0;
  if (!passed) {
    add_shares(middle);
    for (const Track& half : tracks_between(low, middle, ladder_, walk.ceiling, vswr_)) {
      const auto whole = std::ranges::find(tracks, half.index, &Track::index);
      // Half the step has a quarter of the bulge; twice that is allowed for.
      if (whole != tracks.end())
        next_bulge = std::max(next_bulge, std::abs((half.move() - whole->move() / 2.0).real()) / 2);
    }
  }
  return refine(low, middle, next_bulge, walk) && refine(middle, high, next_bulge, walk);
}

std::optional<double> PumpScan::threshold(PumpLevel low, PumpLevel high) {
  return find_onset({low.factor, low.growth()}, {high.factor, high.growth()}, -1e-9,
                    [&](double factor, bool near_high) -> std::optional<double> {
                      PumpLevel level = at(factor, near_high ? high : low);
                      const double growth = level.growth();
                      (growth > 0 ? high : low) = std::move(level);
                      return exhausted() ? std::nullopt : std::optional(growth);
                    });
}

}  // namespace loopsynth
