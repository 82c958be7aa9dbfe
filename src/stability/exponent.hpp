// One Floquet exponent as FloquetSolver moves it, and where it starts.
#pragma once

#include "solver/loop_solver.hpp"
#include "stability/options.hpp"
#include "stability/resonances.hpp"

namespace loopsynth {

struct Exponent {
  int m = 0;  ///< The azimuthal order of harmonic 0.
  Complex s;
  int origin_m = 0;
  Complex origin;  ///< The unmodulated pole that it started from.
  int home_m = 0;
  Complex home;     ///< Where it was last found; at first the origin.
  int mirror = -1;  ///< The exponent that started from the mirror image of its origin, if later.
  double step = 0;
  double room = infinity;  ///< In a crowd: from its origin to the next, which a start stays within.
  double band = infinity;  ///< The Resonances::band of its origin.
  bool converged = false;
  bool centred = false;
  bool frozen = false;  ///< It stays where it is, and only deflates the others.
  double edge = 1;      ///< The share of its mode in the outermost harmonics.
  Harmonic peak{};      ///< The harmonic with the largest share.

  [[nodiscard]] bool found() const { return converged && centred; }
  [[nodiscard]] bool crowded() const { return room < aberth_options.carried * std::abs(origin); }
};

/// Starts lie off their poles, each in its own direction: coincident ones would part only slowly.
void restart(Exponent& exponent, int index, int round);

/// The first step of one that is near its zero already.
double warm_step(const Exponent& exponent);

std::vector<Exponent> starting_exponents(const std::vector<Resonances>& resonances);

/// Whether the exponent of that index comes from the same unmodulated pole in both lists. Poles in
/// a crowd move further than they lie apart, and so are known by their rank and not by their place.
bool keeps_rank(int index, const std::vector<Exponent>& before, const std::vector<Exponent>& after);

/// Carries exponents over to slightly different unmodulated poles, and starts the rest afresh.
void move_origins(std::vector<Exponent>& exponents, const std::vector<Exponent>& starts);

}  // namespace loopsynth
