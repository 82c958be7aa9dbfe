#include "stability/spectrum.hpp"

#include <fmt/format.h>

namespace loopsynth {
namespace {

constexpr int first_order = spectrum_options.first_order;

bool heavily_damped(const Exponent& exponent) {
  return exponent.s.real() < -spectrum_options.heavy_damping * std::abs(exponent.s);
}

/// So damped that its exact place does not matter: beyond what the pump could make up for, or
/// found heavily damped at two orders.
bool negligible(const Exponent& exponent, const FloquetProblem& problem) {
  return exponent.frozen ||
         std::max(exponent.origin.real(), exponent.s.real()) < -2 * problem.growth_bound;
}

/// A mode that reaches the edge could meet a resonance just beyond it, and gain about this much.
double leak_of(const Exponent& exponent, const FloquetProblem& problem) {
  return std::sqrt(exponent.edge) * std::min(std::abs(exponent.s), problem.growth_bound);
}

bool settled(const FloquetSpectrum& spectrum, const FloquetProblem& problem, bool thorough) {
  const int critical = spectrum.critical();
  if (critical < 0 || !spectrum.trusted(critical, spectrum_options.drift_of_critical)) return false;
  const double top = spectrum.exponents[critical].s.real();
  const bool grows = spectrum.grows();
  for (int i = 0; i < count(spectrum.exponents); ++i) {
    const Exponent& e = spectrum.exponents[i];
    if (negligible(e, problem) && e.s.real() < top) continue;
    // One growing mode decides the verdict, so the others are not waited for without end.
    if (grows && !e.found() && spectrum.order >= 2 * first_order) continue;
    if (!e.found() ||
        e.s.real() + 2 * spectrum.drift[i] >
            top + spectrum_options.drift_at_rest * std::abs(top) + neutral_growth(e)) {
      return false;
    }
    if (grows) continue;
    if (!spectrum.trusted(i, spectrum_options.drift_of_sign)) return false;
    if (thorough && leaks(e, problem)) return false;
  }
  return true;
}

/// Under a deep pump, heavily damped modes spread over very many harmonics. They are left alone
/// once they have been seen twice, well to the left of some other mode.
void freeze_damped(FloquetSpectrum& spectrum, std::vector<int>& sightings) {
  double top = -infinity;
  for (const Exponent& e : spectrum.exponents) top = e.found() ? std::max(top, e.s.real()) : top;
  for (int i = 0; i < count(sightings); ++i) {
    Exponent& e = spectrum.exponents[i];
    if (!e.found() || e.frozen) continue;
    sightings[i] = heavily_damped(e) && e.edge < 0.2 && e.s.real() < 3 * std::min(top, 0.0)
                       ? sightings[i] + 1
                       : 0;
    e.frozen = sightings[i] >= 2;
  }
}

/// At a high order a search for one exponent can unseat another. So those rest that have stopped
/// moving, lie far to the left of the critical one, and could meet nothing beyond the edge.
void rest_settled(FloquetSpectrum& spectrum, const FloquetProblem& problem,
                  std::vector<int>& resting) {
  const int critical = spectrum.critical();
  if (critical < 0 || spectrum.order <= 3 * first_order) return;
  const double top = std::min(spectrum.exponents[critical].s.real(), 0.0);
  for (int i = 0; i < count(spectrum.exponents); ++i) {
    Exponent& e = spectrum.exponents[i];
    if (e.frozen || !spectrum.trusted(i, spectrum_options.drift_at_rest) ||
        e.s.real() >= spectrum_options.far_left * top || leak_of(e, problem) > -0.2 * e.s.real())
      continue;
    e.frozen = true;
    resting.push_back(i);
  }
}

/// One that had stopped moving, far to the left of the critical one, rests where it was if a higher
/// order unseats it all the same. `before` is the spectrum at the order before.
void keep_unseated(FloquetSpectrum& spectrum, const FloquetSpectrum& before,
                   const FloquetProblem& problem, std::vector<int>& resting) {
  const int critical = before.critical();
  if (critical < 0 || before.order <= 2 * first_order) return;
  const double top = std::min(before.exponents[critical].s.real(), 0.0);
  for (int i = 0; i < count(spectrum.exponents); ++i) {
    const Exponent& old = before.exponents[i];
    if (spectrum.exponents[i].found() || !before.trusted(i, spectrum_options.drift_at_rest) ||
        old.s.real() >= spectrum_options.far_left * top || leak_of(old, problem) > -old.s.real())
      continue;
    spectrum.exponents[i] = old;
    spectrum.exponents[i].frozen = true;
    spectrum.drift[i] = before.drift[i];
    resting.push_back(i);
  }
}

/// Whether one mode grows, or all are known not to.
bool is_decided(const FloquetSpectrum& spectrum, const FloquetProblem& problem) {
  for (int i = 0; i < count(spectrum.exponents); ++i) {
    if (!spectrum.trusted(i, spectrum_options.drift_of_sign) &&
        !negligible(spectrum.exponents[i], problem))
      return spectrum.grows();
  }
  return true;
}

/// Adds to `work` what it spends. From the order `give_up_at` on, it ends where a lost exponent
/// leaves the verdict open.
FloquetSpectrum raise_order(const FloquetProblem& problem, FloquetSpectrum start, bool sign_only,
                            double& work, int give_up_at = std::numeric_limits<int>::max()) {
  FloquetSpectrum spectrum = std::move(start);
  const bool pumped = !problem.circuit.pumped.empty();
  spectrum.drift.assign(spectrum.exponents.size(), pumped ? infinity : 0);
  for (Exponent& e : spectrum.exponents) {
    if (!pumped) {
      e = {.m = e.origin_m,
           .s = e.origin,
           .origin_m = e.origin_m,
           .origin = e.origin,
           .converged = true,
           .centred = true,
           .edge = 0};
    }
  }
  if (!pumped || !spectrum.failure.empty()) return spectrum;
  std::vector<int> sightings(spectrum.exponents.size());
  std::vector<int> resting;
  const bool many_tones =
      problem.independent_tones() > 2 || (count(problem.stride) > 2 && !problem.symmetric);
  int order = std::max(many_tones ? first_order - 1 : first_order, spectrum.order_before);
  spectrum.order = 0;
  for (int pass = 0; !spectrum.exponents.empty();
       ++pass, order += many_tones && order < 6 ? 1 : std::max(2, order / 3)) {
    const Truncation truncation = problem.truncation(order);
    if (pass > 1 && harmonic_count(truncation) > limits::harmonics) break;
    const int harmonics = count(problem.circuit.locks.distinct(truncation));
    if (pass > 1 &&
        harmonics > (count(problem.stride) == 1 ? spectrum_options.most_harmonics_of_one_tone
                                                : spectrum_options.most_harmonics))
      break;
    FloquetSolver solver(problem.circuit, truncation);
    if (!solver.usable() ||
        (pass > 1 &&
         spectrum_options.least_factorisations * solver.plan().work() > work_limit(problem)))
      break;
    const FloquetSpectrum earlier = spectrum;
    const std::vector<Exponent>& before = earlier.exponents;
    solver.limit_work(work_limit(problem) - work);
    solver.refine(spectrum.exponents, FloquetSolver::thorough);
    work += solver.work();
    if (work >= work_limit(problem)) {
      spectrum.exponents = before;
      break;
    }
    spectrum.order_before = std::exchange(spectrum.order, order);
    for (int i = 0; i < count(before) && pass > 0; ++i) {
      if (!before[i].frozen) {
        spectrum.drift[i] = before[i].found()
                                ? std::abs(before[i].s.real() - spectrum.exponents[i].s.real())
                                : infinity;
      }
    }
    keep_unseated(spectrum, earlier, problem, resting);
    freeze_damped(spectrum, sightings);
    if (sign_only && spectrum.grows() &&
        spectrum.trusted(spectrum.critical(), spectrum_options.drift_of_growth))
      break;
    if (settled(spectrum, problem, !sign_only && harmonics < spectrum_options.thorough_harmonics))
      break;
    if (order >= give_up_at && !is_decided(spectrum, problem) &&
        !std::ranges::all_of(spectrum.exponents, &Exponent::found))
      break;
    rest_settled(spectrum, problem, resting);
  }
  for (const int index : resting) spectrum.exponents[index].frozen = false;
  return spectrum;
}

/// The critical mode, unless that is a lossless one which the pump leaves alone, and which would
/// hide a mode that the pump drives towards oscillation.
int reported_mode(const FloquetSpectrum& spectrum) {
  constexpr double undamped = 0.9;  // The share of its damping that such a mode has left, at most.
  const int critical = spectrum.critical();
  if (critical < 0 || spectrum.grows() ||
      spectrum.exponents[critical].s.real() < -neutral_growth(spectrum.exponents[critical]))
    return critical;
  int best = -1;
  for (int i = 0; i < count(spectrum.exponents); ++i) {
    const Exponent& e = spectrum.exponents[i];
    const bool driven = e.s.real() < -neutral_growth(e) && e.s.real() > undamped * e.origin.real();
    if (driven && !heavily_damped(e) && spectrum.trusted(i, spectrum_options.drift_of_sign) &&
        (best < 0 || e.s.real() > spectrum.exponents[best].s.real()))
      best = i;
  }
  return best < 0 ? critical : best;
}

Pole pole_of(const Exponent& exponent, const FloquetProblem& problem) {
  const Circuit& circuit = problem.circuit;
  const double omega = exponent.s.imag() + circuit.offset_of(exponent.peak);
  Pole pole{exponent.s.real() * circuit.scales.omega, omega * circuit.hertz(), {}};
  if (std::abs(exponent.s.real()) <= neutral_growth(exponent)) pole.growth_rate = 0;
  if (std::abs(omega) < 1e-6 * std::abs(exponent.s)) pole.frequency = 0;
  if (problem.symmetric) pole.azimuthal_order = circuit.order_of(exponent.peak, exponent.m);
  return pole;
}

}  // namespace

bool FloquetSpectrum::trusted(int index, double share) const {
  const Exponent& e = exponents[index];
  return e.found() && e.edge < spectrum_options.most_edge &&
         drift[index] <= share * std::abs(e.s.real()) + neutral_growth(e);
}

int FloquetSpectrum::critical() const {
  int best = -1;
  for (int i = 0; i < count(exponents); ++i) {
    if (trusted(i, spectrum_options.drift_of_sign) &&
        (best < 0 || exponents[i].s.real() > exponents[best].s.real()))
      best = i;
  }
  return best;
}

bool FloquetSpectrum::grows() const {
  const int index = critical();
  return index >= 0 && exponents[index].s.real() > neutral_growth(exponents[index]);
}

FloquetSpectrum unmodulated_spectrum(const FloquetProblem& problem) {
  const std::vector<Resonances> resonances = problem.resonances_at_risk();
  FloquetSpectrum spectrum{starting_exponents(resonances)};
  if (!std::ranges::all_of(resonances, &Resonances::complete)) {
    spectrum.failure =
        "the circuit has too many modes: its lines are very long, or thousands of them coincide";
  }
  return spectrum;
}

// Where the pump matches the spacing of a line's modes, it mixes them in chains that can cross the
// band's edge. Such a chain ends further up, where the modes are coupled more weakly.
FloquetSpectrum converge_spectrum(const FloquetProblem& problem, FloquetSpectrum start,
                                  bool sign_only) {
  double work = 0;
  if (problem.circuit.delays.empty())
    return raise_order(problem, std::move(start), sign_only, work);
  FloquetSpectrum spectrum =
      raise_order(problem, std::move(start), sign_only, work, spectrum_options.order_to_widen);
  if (spectrum.order < spectrum_options.order_to_widen || work >= work_limit(problem) ||
      is_decided(spectrum, problem))
    return spectrum;
  FloquetProblem wider = problem;
  wider.least_band = std::max(
      problem.least_band, problem.line_band(spectrum_options.wide_reach * problem.fastest_pump));
  wider.patience /= 2;
  double wider_work = 0;
  FloquetSpectrum second = raise_order(wider, unmodulated_spectrum(wider), sign_only, wider_work,
                                       2 * spectrum_options.order_to_widen);
  return second.failure.empty() && is_decided(second, wider)
             ? second
             : raise_order(problem, std::move(spectrum), sign_only, work);
}

bool leaks(const Exponent& exponent, const FloquetProblem& problem) {
  return leak_of(exponent, problem) > std::abs(exponent.s.real()) + 1e3 * neutral_growth(exponent);
}

void freeze_unreachable(std::vector<Exponent>& exponents, const FloquetProblem& problem) {
  for (Exponent& e : exponents) {
    if (e.origin.real() >= -2 * problem.growth_bound) continue;
    std::tie(e.m, e.s, e.edge) = std::tuple(e.origin_m, e.origin, 0);
    e.converged = e.centred = e.frozen = true;
  }
}

std::optional<FloquetSpectrum> clearly_stable_spectrum(const FloquetProblem& problem,
                                                       FloquetSpectrum unmodulated) {
  if (problem.circuit.pumped.empty() || !unmodulated.failure.empty()) return std::nullopt;
  FloquetSpectrum spectrum = std::move(unmodulated);
  spectrum.drift.assign(spectrum.exponents.size(), 0);
  freeze_unreachable(spectrum.exponents, problem);
  for (const int order : spectrum_options.glance_orders) {
    FloquetSolver solver(problem.circuit, problem.truncation(order), true);
    if (!solver.usable()) break;
    solver.limit_work(work_limit(problem) / 4);
    solver.refine(spectrum.exponents, FloquetSolver::quick);
    spectrum.order_before =
        std::max(std::exchange(spectrum.order, order), spectrum_options.glance_orders[0]);
    const auto decays = [&](const Exponent& e) {
      return e.frozen || (e.found() && e.edge < spectrum_options.most_edge &&
                          leak_of(e, problem) < -e.s.real());
    };
    if (std::ranges::all_of(spectrum.exponents, decays)) return spectrum;
  }
  return std::nullopt;
}

std::vector<Pole> poles_of(std::span<const Exponent> exponents, const FloquetProblem& problem) {
  std::vector<Pole> poles;
  for (const Exponent& e : exponents) {
    if (e.found()) poles.push_back(pole_of(e, problem));
  }
  return poles;
}

Stability verdict_of(const FloquetSpectrum& spectrum, const FloquetProblem& problem) {
  Stability stability;
  stability.reason = spectrum.failure;
  if (!stability.reason.empty()) return stability;
  stability.poles = poles_of(spectrum.exponents, problem);
  if (!is_decided(spectrum, problem)) {
    stability.reason = spectrum.order == 0
                           ? "the circuit is too large for its Floquet exponents to be found"
                           : "a Floquet exponent did not settle as the harmonic order rose";
    return stability;
  }
  stability.verdict = spectrum.grows() ? Verdict::unstable : Verdict::stable;
  if (spectrum.exponents.empty()) return stability;
  const int critical = reported_mode(spectrum);
  if (critical < 0) stability.reason = "every mode is overdamped; the growth rate is approximate";
  const Pole pole = pole_of(
      critical >= 0
          ? spectrum.exponents[critical]
          : std::ranges::max(spectrum.exponents, {}, [](const Exponent& e) { return e.s.real(); }),
      problem);
  stability.growth_rate = pole.growth_rate;
  stability.frequency = std::abs(pole.frequency);
  if (pole.azimuthal_order) {
    stability.azimuthal_order =
        modulo(*pole.azimuthal_order * (pole.frequency < 0 ? -1 : 1), problem.circuit.cells);
  }
  if (pole.growth_rate == 0) stability.reason = "a lossless mode neither grows nor decays";
  if (critical != spectrum.critical()) {
    stability.reason = fmt::format(
        "beside it, a lossless mode at {} neither grows nor decays",
        engineering(std::abs(pole_of(spectrum.exponents[spectrum.critical()], problem).frequency),
                    "Hz", 4));
  }
  return stability;
}

}  // namespace loopsynth
