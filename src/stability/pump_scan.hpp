// The Floquet exponents as the pump rises, at one harmonic order.
//
// Growth need not rise with the pump. The pump also pulls the modes, and while that sweeps a rung
// of one ladder past another the two can grow, in a window as narrow as their Q is high. No grid is
// safe against that. So a step between two levels is split wherever two rungs that could be coupled
// strongly enough pass each other within it, and wherever a growth rate could bulge over a ceiling.
#pragma once

#include <functional>

#include "stability/floquet.hpp"
#include "stability/floquet_problem.hpp"
#include "stability/scan_step.hpp"

namespace loopsynth {

class PumpScan {
 public:
  using ProblemAt = std::function<FloquetProblem(double factor)>;
  using StartsFor = std::function<std::vector<Exponent>(const FloquetProblem&)>;
  /// Returns true to end the scan.
  using Visit = std::function<bool(const PumpLevel&)>;

  /// `starts_for` gives the unmodulated poles, where the pump moves them as it does a varactor's.
  PumpScan(ProblemAt problem_at, StartsFor starts_for, int order, bool hasty, double most_work);

  /// From here on it also stops where a load of this VSWR could let a mode grow: see RampRequest.
  void allow_for_loads(double vswr) { vswr_ = vswr; }

  /// Once true, the levels mean nothing.
  [[nodiscard]] bool exhausted() const { return !solver_.usable() || solver_.work() >= most_work_; }

  [[nodiscard]] double work_left() const { return most_work_ - solver_.work(); }

  /// Whether some mode has passed an idler in the steps so far.
  [[nodiscard]] bool met_idler() const { return met_idler_; }

  /// From here on it no longer follows those modes of a crowd that cannot grow at any factor from
  /// `lowest` up to `top`. Most modes of a long line are so far from any idler.
  void leave_out_idle(PumpLevel& top, double lowest);

  /// Starting from the exponents of a level close by.
  PumpLevel at(double factor, const PumpLevel& near);

  /// Visits as many levels between the two as it takes to show that no growth rate passes `ceiling`
  /// unseen. `visit` may raise that. False if it ended the scan, or the work ran out.
  bool between(PumpLevel& low, PumpLevel& high, const double& ceiling, const Visit& visit);

  /// The level between a stable and an unstable one at which growth starts; 0 if any pump suffices.
  std::optional<double> threshold(PumpLevel low, PumpLevel high);

 private:
  struct Walk {
    const double& ceiling;
    const Visit& visit;
  };

  bool refine(PumpLevel& low, PumpLevel& high, const Bulge& bulge, const Walk& walk);
  void add_shares(PumpLevel& level);
  void place_idle(std::vector<Exponent>& exponents, const FloquetProblem& problem) const;

  ProblemAt problem_at_;
  StartsFor starts_for_;
  FloquetSolver solver_;
  ModalSystem ladder_;  ///< Numbers the harmonics of every level's shares.
  int rounds_;
  double most_work_;
  double vswr_ = 1;
  bool met_idler_ = false;
  std::vector<Exponent> top_;  ///< Those of leave_out_idle(). The idle ones are frozen.
  double top_bound_ = 0;  ///< Their FloquetProblem::growth_bound, which measures the modulation.
  double bound_ = 1;      ///< The factor that the solver's circuit has.
};

}  // namespace loopsynth
