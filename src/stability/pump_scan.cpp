#include "stability/pump_scan.hpp"

#include "stability/onset.hpp"
#include "stability/spectrum.hpp"

namespace loopsynth {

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

void PumpScan::leave_out_idle(PumpLevel& top, double lowest) {
  if (std::ranges::none_of(top.exponents, &Exponent::crowded)) return;
  add_shares(top);
  const FloquetProblem problem = problem_at_(lowest);
  PumpLevel bottom{lowest, starts_for_(problem), problem.unmodulated(), {}, top.offsets};
  std::vector<double> own_harmonic(top.offsets.size());
  own_harmonic[ladder_.plan().basis.find({})] = 1;
  bottom.shares.assign(bottom.exponents.size(), own_harmonic);
  for (Exponent& exponent : bottom.exponents) exponent.s = exponent.origin;
  const std::vector<Track> tracks =
      tracks_between(top, bottom, ladder_, {0, vswr_, pump_scan_options.idle_in_crowd});
  top_ = top.exponents;
  top_bound_ = problem_at_(top.factor).growth_bound;
  for (Exponent& exponent : top_) exponent.frozen = false;
  for (const Track& track : tracks) {
    Exponent& own = top_[track.index];
    const bool beside_pole =
        std::abs(own.s - own.origin) < aberth_options.carried * std::abs(own.s);
    own.frozen = !track.amplified && beside_pole && keeps_rank(track.index, top_, bottom.exponents);
  }
  for (const Passage& passage : passages(top, bottom, tracks, ladder_)) {
    for (const int index : passage.modes) top_[index].frozen = false;
  }
}

// The pump pulls a mode off its unmodulated pole as the square of the modulation.
void PumpScan::place_idle(std::vector<Exponent>& exponents, const FloquetProblem& problem) const {
  for (int i = 0; i < count(top_); ++i) {
    if (!top_[i].frozen || !keeps_rank(i, top_, exponents)) continue;
    Exponent& exponent = exponents[i];
    const double pull =
        (top_[i].s - top_[i].origin).imag() * std::pow(problem.growth_bound / top_bound_, 2);
    exponent.s = exponent.origin + Complex(0, pull);
    exponent.converged = exponent.centred = exponent.frozen = true;
  }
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
  place_idle(level.exponents, problem);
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
  return refine(low, high, {}, {ceiling, visit});
}

bool PumpScan::refine(PumpLevel& low, PumpLevel& high, const Bulge& bulge, const Walk& walk) {
  if (exhausted()) return false;
  if (high.factor - low.factor < pump_scan_options.finest_step * high.factor) return true;
  add_shares(high);
  add_shares(low);
  std::vector<Track> tracks = tracks_between(low, high, ladder_, {walk.ceiling, vswr_});
  std::vector<Passage> found = passages(low, high, tracks, ladder_);
  const bool forward = !found.empty();
  if (!forward)
    found = passages(high, low, tracks_between(high, low, ladder_, {walk.ceiling, vswr_}), ladder_);
  const bool passed = !found.empty() || loses_track(low, tracks);
  met_idler_ = met_idler_ || std::ranges::any_of(found, &Passage::of_idler);
  std::erase_if(tracks, [&](const Track& track) { return !could_peak(track, bulge); });
  if (!passed && tracks.empty()) return true;

  const double share = found.empty() ? 0.5 : forward ? found[0].cut() : 1 - found[0].cut();
  PumpLevel middle = at(std::lerp(low.factor, high.factor, share), share > 0.5 ? high : low);
  if (exhausted() || walk.visit(middle)) return false;
  Bulge next_bulge;
  if (!passed) {
    add_shares(middle);
    next_bulge =
        bulge_of_halves(tracks, tracks_between(low, middle, ladder_, {walk.ceiling, vswr_}));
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
