#include "stability/floquet.hpp"

#include "stability/aberth.hpp"
#include "stability/exponent_batches.hpp"

namespace loopsynth {
namespace {

/// Sets det K(s + d)/det K(s − d) for each exponent of a batch, with d its span.
void measure(LoopSolver& solver, const std::vector<Exponent>& exponents, std::span<const int> batch,
             std::vector<Complex>& ratios) {
  std::array<Complex, most_lanes> points{};
  std::array<Complex, most_lanes> logs{};
  for (std::size_t i = 0; i < batch.size(); ++i) {
    const Exponent& exponent = exponents[batch[i]];
    const Complex span = half_span(exponent.s, exponent.step);
    points[2 * i] = exponent.s + span;
    points[2 * i + 1] = exponent.s - span;
  }
  for (int first = 0; first < 2 * count(batch); first += solver.batch()) {
    const int size = std::min(solver.batch(), 2 * count(batch) - first);
    solver.log_determinants(DeterminantOf::pumping, exponents[batch[0]].m,
                            std::span(points).subspan(first, size),
                            std::span(logs).subspan(first, size));
  }
  for (std::size_t i = 0; i < batch.size(); ++i)
    ratios[batch[i]] = std::exp(logs[2 * i] - logs[2 * i + 1]);
}

/// The most poles of one order that coincide, as those of equal resonators on one node do. They are
/// sorted by frequency.
int most_twins(const std::vector<std::vector<Complex>>& poles_at_order) {
  int most = 1;
  for (const std::vector<Complex>& poles : poles_at_order) {
    for (int i = 1, first = 0; i < count(poles); ++i) {
      if (std::norm(poles[i] - poles[first]) > 1e-12 * std::norm(poles[i])) first = i;
      most = std::max(most, i - first + 1);
    }
  }
  return most;
}

/// Gives the exponents of each multiple zero on the axis the mean of their growth rates.
void level_twins(std::vector<Exponent>& exponents) {
  std::vector<Exponent*> neutral;
  for (Exponent& e : exponents) {
    if (e.found() && std::abs(e.s.real()) < aberth_options.coincident * std::abs(e.s))
      neutral.push_back(&e);
  }
  std::ranges::sort(neutral, {}, [](const Exponent* e) { return std::pair(e->m, e->s.imag()); });
  for (auto first = neutral.begin(), end = first; first != neutral.end(); first = end) {
    end = std::find_if(first + 1, neutral.end(), [&](const Exponent* e) {
      return e->m != (*first)->m ||
             e->s.imag() - (*first)->s.imag() > aberth_options.coincident * std::abs(e->s);
    });
    double mean = 0;
    for (const Exponent* e : std::span(first, end))
      mean += e->s.real() / static_cast<double>(end - first);
    for (Exponent* e : std::span(first, end)) e->s.real(mean);
  }
}

/// Whether a zero, moved to its own rung, is another ladder's.
bool is_taken(const std::vector<Exponent>& exponents, const Exponent& climbed) {
  return std::ranges::any_of(exponents, [&](const Exponent& other) {
    return other.converged && other.m == climbed.m &&
           std::abs(other.s - climbed.s) < 1e-3 * std::abs(other.s - other.origin);
  });
}

}  // namespace

FloquetSolver::FloquetSolver(Circuit circuit, const Truncation& truncation, bool hasty)
    : solver_(std::move(circuit), truncation, Method::banded), hasty_(hasty) {
  index_harmonics();
}

void FloquetSolver::bind(Circuit circuit) {
  if (solver_.bind(std::move(circuit))) index_harmonics();
}

void FloquetSolver::index_harmonics() {
  scatter_ = {every_harmonic, {}};
  for (int i = 0; i < circuit().size; ++i) {
    scatter_.entries.push_back(
        {i, std::polar(1 + 0.5 * std::sin(1.0 + 7 * i), golden_angle * i * (i + 1))});
  }
  outermost_ = plan().basis.outermost(plan().truncation);
}

void FloquetSolver::index_ladders(const std::vector<Exponent>& exponents) {
  at_order_.assign(circuit().cells, {});
  origins_at_order_.assign(circuit().cells, {});
  band_at_order_.assign(circuit().cells, 0);
  for (int i = 0; i < count(exponents); ++i) {
    at_order_[exponents[i].m].push_back(i);
    band_at_order_[exponents[i].origin_m] = exponents[i].band;
    origins_at_order_[exponents[i].origin_m].push_back(exponents[i].origin);
  }
}

/// The factors that turn det K(s + d)/det K(s − d) into (s + d − λ)/(s − d − λ).
Complex FloquetSolver::deflation(const std::vector<Exponent>& exponents, int index,
                                 Complex d) const {
  const ModalSystem& system = solver_.system();
  const int centre = plan().basis.find({});
  Deflation factors;
  for (int h = 0; h < system.harmonics(); ++h) {
    const Complex own = exponents[index].s + Complex(0, system.offset(h));
    const int order = system.order(h, exponents[index].m);
    for (const Complex pole : origins_at_order_[order]) factors.include(own - pole, d);
    for (const int other : at_order_[order]) {
      if (other != index || h != centre) factors.include(own - exponents[other].s, -d);
    }
  }
  for (const Complex stray : strays_[exponents[index].m])
    factors.include(exponents[index].s - stray, -d);
  return factors.value();
}

void FloquetSolver::step(std::vector<Exponent>& exponents, int index, Complex ratio) {
  Exponent& exponent = exponents[index];
  const Complex span = half_span(exponent.s, exponent.step);
  ratio *= deflation(exponents, index, span);
  Complex move = move_to_zero(span, ratio);
  const bool sound = is_finite(move);
  if (!sound) move = 30.0 * span;
  const double longest = aberth_options.longest_step *
                         std::sqrt(std::max(std::norm(exponent.s), std::norm(exponent.origin)));
  const double length = std::abs(move);
  exponent.s += length > longest ? move * (longest / length) : move;
  const double size = std::abs(exponent.s);
  const double rough = exponent.s.real() < -0.2 * size ? aberth_options.hasty_damped_step
                                                       : aberth_options.hasty_step;
  const double tolerance =
      1e-11 * size + (hasty_ ? rough : aberth_options.last_step) * std::abs(exponent.s.real());
  const double bias = std::norm(span) / size;
  exponent.converged = sound && length < tolerance && bias < 0.1 * tolerance;
  exponent.step = std::min(length, longest);
  reflect(exponents, index);
}

void FloquetSolver::iterate(std::vector<Exponent>& exponents, int most_iterations) {
  index_ladders(exponents);
  const auto pending = [&](int i) { return !exponents[i].converged && !follows_[i]; };
  std::vector<Complex> ratios(exponents.size());
  most_iterations +=
      aberth_options.iterations_per_twin * std::max(most_twins(origins_at_order_) - 4, 0);
  for (int iteration = 0; iteration < most_iterations && work_ < most_work_; ++iteration) {
    const Batches batches = in_batches(at_order_, most_lanes / 2, pending);
    if (batches.empty()) return;
    solver_.share(count(batches), [&](int batch, LoopSolver& solver) {
      measure(solver, exponents, batches[batch], ratios);
    });
    for (const std::vector<int>& batch : batches) {
      const int neighbours = count(at_order_[exponents[batch[0]].m]);
      work_ += plan().work() + 4.0 * count(batch) * neighbours * plan().basis.size();
      for (const int index : batch) step(exponents, index, ratios[index]);
    }
  }
}

/// Makes the exponent that follows this one, if any, its mirror image.
void FloquetSolver::reflect(std::vector<Exponent>& exponents, int index) const {
  const Exponent& own = exponents[index];
  if (own.mirror < 0 || !follows_[own.mirror]) return;
  Exponent& image = exponents[own.mirror];
  image.m = modulo(-own.m, circuit().cells);
  image.s = std::conj(own.s);
  image.step = own.step;
  image.converged = own.converged;
  image.centred = own.centred;
  image.edge = own.edge;
  image.peak = difference({}, own.peak);
}

/// Whether a rung of its mirror image lies so near that the two could be one zero.
bool FloquetSolver::meets_mirror(const Exponent& exponent) const {
  const double near = 0.1 * std::abs(exponent.s.real()) +
                      0.02 * std::abs(exponent.s - exponent.origin) + 1e-6 * std::abs(exponent.s);
  const int opposite = modulo(-exponent.m, circuit().cells);
  for (int h = 0; h < system().harmonics(); ++h) {
    if (system().order(h, exponent.m) == opposite &&
        std::abs(2 * exponent.s.imag() + system().offset(h)) < near) {
      return true;
    }
  }
  return false;
}

void FloquetSolver::settle_in_pairs(std::vector<Exponent>& exponents) {
  for (int i = 0; i < count(exponents); ++i) {
    const Exponent& own = exponents[i];
    if (own.mirror < 0 || own.frozen) continue;
    const Exponent& image = exponents[own.mirror];
    const double apart = std::norm(image.home - std::conj(own.home));
    follows_[own.mirror] =
        !image.frozen && (image.home_m + own.home_m) % circuit().cells == 0 &&
        apart <= 1e-4 * std::pow(own.home.real(), 2) + 1e-16 * std::norm(own.home);
    reflect(exponents, i);
  }
  iterate(exponents, aberth_options.paired_iterations);
  for (int i = 0; i < count(exponents); ++i) {
    Exponent& own = exponents[i];
    if (own.mirror < 0 || !follows_[own.mirror] || (own.converged && !meets_mirror(own))) continue;
    follows_[own.mirror] = false;
    restart(own, i, 0);
    restart(exponents[own.mirror], own.mirror, 0);
  }
}

FloquetSolver::Shape FloquetSolver::shape_of(const Exponent& exponent,
                                             const std::vector<double>& shares) const {
  if (shares.empty()) return {{}, 1, {}};
  const HarmonicBasis& basis = plan().basis;
  Shape shape;
  shape.peak = basis[static_cast<int>(std::ranges::max_element(shares) - shares.begin())];
  double beyond = 0;
  for (int h = 0; h < basis.size(); ++h) {
    if (outermost_[h]) shape.edge += shares[h];
    if (std::abs(exponent.s.imag() + circuit().offset_of(basis[h])) >
        band_at_order_[circuit().order_of(basis[h], exponent.m)])
      beyond += shares[h];
    // Under locked tones, neighbours need not have neighbouring indices. Their distance has.
    Harmonic away = difference(basis[h], shape.peak);
    if (const int lowest = basis.locks().any() ? basis.find(away) : -1; lowest >= 0)
      away = basis[lowest];
    for (int tone = 0; tone < count(plan().truncation.order); ++tone)
      shape.centroid[tone] += shares[h] * (shape.peak[tone] + away[tone]);
  }
  // One that grows decides the verdict, whichever it is.
  shape.in_band = circuit().delays.empty() || beyond < aberth_options.beyond_band ||
                  exponent.s.real() > aberth_options.coincident * std::abs(exponent.s);
  return shape;
}

void FloquetSolver::climb(Exponent& exponent, const Harmonic& rung) const {
  exponent.m = circuit().order_of(rung, exponent.m);
  exponent.s += Complex(0, circuit().offset_of(rung));
  exponent.step = std::max(exponent.step, warm_step(exponent));
  exponent.converged = exponent.centred = false;
}

/// Accepts a zero, or moves it to the rung on which its mode is centred, or starts afresh.
void FloquetSolver::place(std::vector<Exponent>& exponents, int index, const Shape& shape,
                          int round, bool last) {
  Exponent& exponent = exponents[index];
  Harmonic rung{};
  for (int tone = 0; tone < count(rung); ++tone) {
    if (std::abs(shape.centroid[tone]) >
        aberth_options.off_centre + aberth_options.off_centre_per_round * round)
      rung[tone] = static_cast<int>(std::lround(shape.centroid[tone]));
  }
  exponent.edge = shape.edge;
  exponent.peak = shape.peak;
  exponent.centred =
      circuit().locks.same(rung, {}) && shape.edge < aberth_options.edge_to_accept && shape.in_band;
  if (exponent.centred || last) return;
  Exponent climbed = exponent;
  climb(climbed, rung);
  if (shape.edge < aberth_options.edge_to_climb && shape.in_band && !is_taken(exponents, climbed)) {
    exponent = climbed;
    return;
  }
  strays_[exponent.m].push_back(exponent.s);
  if (exponent.mirror >= 0 && follows_[exponent.mirror])
    strays_[exponents[exponent.mirror].m].push_back(exponents[exponent.mirror].s);
  restart(exponent, index, round + 1);
}

void FloquetSolver::inspect(std::vector<Exponent>& exponents, int round, bool last) {
  const Batches batches = in_batches(at_order_, solver_.batch(), [&](int i) {
    return exponents[i].converged && !exponents[i].centred && !follows_[i];
  });
  std::vector<Shape> shapes(exponents.size());
  visit_modes(solver_, scatter_, exponents, batches,
              [&](int index, const LaneVector& modes, int lane) {
                shapes[index] = shape_of(exponents[index], shares_of(modes, lane));
              });
  for (const std::vector<int>& batch : batches) {
    for (const int index : batch) {
      place(exponents, index, shapes[index], round, last);
      reflect(exponents, index);
    }
  }
}

/// One that is lost starts at the image of its partner, if that was found.
void FloquetSolver::start_at_mirrors(std::vector<Exponent>& exponents) const {
  for (Exponent& own : exponents) {
    if (own.mirror < 0 || own.found() == exponents[own.mirror].found()) continue;
    const Exponent& known = own.found() ? own : exponents[own.mirror];
    Exponent& lost = own.found() ? exponents[own.mirror] : own;
    if (known.frozen) continue;
    lost.m = modulo(-known.m, circuit().cells);
    lost.step = warm_step(known);
    lost.s = std::conj(known.s) + std::polar(lost.step, golden_angle);
    lost.converged = lost.centred = false;
  }
}

/// Two exponents on neighbouring rungs could be one zero, seen twice through the truncation's
/// error. On one rung the deflation is exact and tells them apart.
void FloquetSolver::join_twins(std::vector<Exponent>& exponents, std::vector<bool>& joined) {
  index_ladders(exponents);
  for (int h = 0; h < plan().basis.size(); ++h) {
    const Harmonic& rung = plan().basis[h];
    if (std::ranges::any_of(rung, [](int index) { return std::abs(index) > 1; }) ||
        rung >= Harmonic{}) {
      continue;
    }
    const Complex shift(0, circuit().offset_of(rung));
    for (Exponent& exponent : exponents) {
      if (!exponent.found() || exponent.frozen || joined[&exponent - exponents.data()]) continue;
      const double moved = std::abs(exponent.s - exponent.origin);
      const double doubt =
          std::min(1e-3 * moved, 10 * exponent.edge * std::abs(exponent.s)) + 1e-6 * moved;
      const bool twin =
          std::ranges::any_of(at_order_[circuit().order_of(rung, exponent.m)], [&](int i) {
            return &exponents[i] != &exponent && exponents[i].found() &&
                   std::norm(exponent.s + shift - exponents[i].s) < doubt * doubt;
          });
      if (!twin) continue;
      joined[&exponent - exponents.data()] = true;
      climb(exponent, rung);
      exponent.s += Complex(0.8, -0.6) * exponent.step;
    }
  }
}

void FloquetSolver::refine(std::vector<Exponent>& exponents, int rounds) {
  strays_.assign(circuit().cells, {});
  for (int i = 0; i < count(exponents); ++i) {
    Exponent& exponent = exponents[i];
    if (exponent.frozen) continue;
    if (!exponent.found()) restart(exponent, i, 0);
    exponent.step = std::max(exponent.step, warm_step(exponent));
    exponent.converged = exponent.centred = false;
  }
  follows_.assign(exponents.size(), false);
  settle_in_pairs(exponents);
  std::vector<bool> joined(exponents.size());
  for (int round = 0; round < rounds; ++round) {
    const bool last = round + 1 == rounds;
    iterate(exponents, aberth_options.most_iterations);
    for (int i = 0; i < count(exponents) && !last; ++i) {
      if (!exponents[i].converged) restart(exponents[i], i, round + 1);
    }
    inspect(exponents, round, last);
    // Exact mirror images would stay so, even where their zeros are not.
    for (int i = 0; i < count(exponents); ++i) {
      Exponent& own = exponents[i];
      if (follows_[i] && !own.converged) own.s += std::polar(own.step, golden_angle * i);
    }
    follows_.assign(exponents.size(), false);
    if (round < 2 && !last) start_at_mirrors(exponents);
    if (round + 2 < rounds) join_twins(exponents, joined);
    if (std::ranges::all_of(exponents, &Exponent::found)) break;
  }
  level_twins(exponents);
  for (Exponent& exponent : exponents) {
    if (exponent.found())
      std::tie(exponent.home_m, exponent.home) = std::pair(exponent.m, exponent.s);
  }
}

}  // namespace loopsynth
