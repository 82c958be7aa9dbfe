#include "solver/floquet.hpp"

namespace loopsynth {
namespace {

constexpr int most_iterations = 40;
constexpr double golden_angle = 2.399963229728653;

/// Starts lie off their poles, each in its own direction: coincident ones would part only slowly.
void restart(Exponent& exponent, int index, int round) {
  const bool from_home = round % 3 != 2;
  const Complex start = from_home ? exponent.home : exponent.origin;
  exponent.m = from_home ? exponent.home_m : exponent.origin_m;
  exponent.step = 0.004 * (1 + 2 * round) * std::abs(start);
  exponent.s = start + std::polar(exponent.step, 0.7 + golden_angle * index + round);
  exponent.converged = exponent.centred = false;
}

/// Close enough to a zero that its mode swamps all others, yet off it.
Complex beside(Complex s) {
  return s + 1e-8 * std::abs(s) + 1e-4 * std::abs(s.real());
}

/// Calls `visit` on the pending exponents of each azimuthal order, `size` at a time.
template <class Pending, class Visit>
bool in_batches(const std::vector<std::vector<int>>& at_order, int size, const Pending& pending,
                const Visit& visit) {
  bool any = false;
  std::vector<int> chosen;
  for (const std::vector<int>& group : at_order) {
    chosen.clear();
    std::ranges::copy_if(group, std::back_inserter(chosen), pending);
    for (int first = 0; first < count(chosen); first += size) {
      visit(std::span<const int>(chosen).subspan(first, std::min(size, count(chosen) - first)));
      any = true;
    }
  }
  return any;
}

}  // namespace

std::vector<Exponent> starting_exponents(const std::vector<Resonances>& resonances) {
  std::vector<Exponent> exponents;
  for (int m = 0; m < count(resonances); ++m) {
    for (const Complex pole : resonances[m].poles) {
      Exponent& exponent = exponents.emplace_back();
      exponent.home_m = exponent.origin_m = m;
      exponent.home = exponent.origin = pole;
      restart(exponent, count(exponents), 0);
    }
  }
  return exponents;
}

FloquetSolver::FloquetSolver(Circuit circuit, const Truncation& truncation, bool hasty)
    : solver_(std::move(circuit), truncation, Method::banded),
      hasty_(hasty),
      scatter_{every_harmonic, {}} {
  for (int i = 0; i < solver_.circuit().size; ++i) {
    scatter_.entries.push_back(
        {i, std::polar(1 + 0.5 * std::sin(1.0 + 7 * i), golden_angle * i * (i + 1))});
  }
  for (int h = 0; h < plan().basis.size(); ++h) {
    bool outermost = false;
    for (int tone = 0; tone < count(truncation.order); ++tone) {
      Harmonic beyond = plan().basis[h];
      beyond[tone] += beyond[tone] < 0 ? -1 : 1;
      outermost = outermost || (truncation.order[tone] > 0 && reach(truncation, beyond) > 1 + 1e-9);
    }
    outermost_.push_back(outermost);
  }
}

void FloquetSolver::index_ladders(const std::vector<Exponent>& exponents) {
  at_order_.assign(circuit().cells, {});
  origins_at_order_.assign(circuit().cells, {});
  for (int i = 0; i < count(exponents); ++i) {
    at_order_[exponents[i].m].push_back(i);
    origins_at_order_[exponents[i].origin_m].push_back(exponents[i].origin);
  }
}

/// The factors that turn det K(s + d)/det K(s − d) into (s + d − λ)/(s − d − λ).
Complex FloquetSolver::deflation(const std::vector<Exponent>& exponents, int index,
                                 Complex d) const {
  const ModalSystem& system = solver_.system();
  const int centre = plan().basis.find({});
  Complex ratio = 1;
  Complex above = 1;
  Complex below = 1;
  int factors = 0;
  const auto include = [&](Complex distance, Complex towards) {
    above *= distance + towards;
    below *= distance - towards;
    if (++factors % 12 != 0) return;
    ratio *= above / below;
    above = below = 1;
  };
  for (int h = 0; h < system.harmonics(); ++h) {
    const Complex own = exponents[index].s + Complex(0, system.offset(h));
    for (const Complex pole : origins_at_order_[system.order(h)]) include(own - pole, d);
    for (const int other : at_order_[system.order(h)]) {
      if (other != index || h != centre) include(own - exponents[other].s, -d);
    }
  }
  for (const Complex stray : strays_[exponents[index].m]) include(exponents[index].s - stray, -d);
  return ratio * above / below;
}

void FloquetSolver::step(std::vector<Exponent>& exponents, std::span<const int> batch) {
  std::array<Complex, most_lanes> points{};
  std::array<Complex, most_lanes> logs{};
  std::array<Complex, most_lanes> spans{};
  const int total = 2 * count(batch);
  const double per_harmonic = 4.0 * plan().with_hub.slots * (1 + plan().branches) +
                              2.0 * total * count(at_order_[exponents[batch[0]].m]);
  work_ += plan().band.multiplications + per_harmonic * plan().basis.size();
  for (int i = 0; i < total; ++i) {
    const Exponent& exponent = exponents[batch[i / 2]];
    // A wide difference steps over the narrow flaws that truncation leaves in the deflation.
    spans[i / 2] = Complex(0.6, 0.8) * std::max(0.05 * exponent.step, 1e-9 * std::abs(exponent.s));
    points[i] = exponent.s + (i % 2 == 0 ? spans[i / 2] : -spans[i / 2]);
  }
  for (int first = 0; first < total; first += solver_.batch()) {
    const int size = std::min(solver_.batch(), total - first);
    solver_.factor(exponents[batch[0]].m, std::span(points).subspan(first, size));
    solver_.log_determinants(std::span(logs).subspan(first, size));
  }
  for (std::size_t i = 0; i < batch.size(); ++i) {
    Exponent& exponent = exponents[batch[i]];
    const Complex ratio =
        std::exp(logs[2 * i] - logs[2 * i + 1]) * deflation(exponents, batch[i], spans[i]);
    Complex move = spans[i] * (1.0 + ratio) / (1.0 - ratio);
    const bool sound = is_finite(move);
    if (!sound) move = 30.0 * spans[i];
    const double longest = 0.3 * std::max(std::abs(exponent.s), std::abs(exponent.origin));
    const double length = std::abs(move);
    exponent.s += length > longest ? move * (longest / length) : move;
    // Convergence is cubic, so the error that is left is far below the last step.
    const double share = !hasty_                                           ? 1e-4
                         : exponent.s.real() < -0.2 * std::abs(exponent.s) ? 3e-2
                                                                           : 3e-3;
    const double tolerance = 1e-11 * std::abs(exponent.s) + share * std::abs(exponent.s.real());
    const double bias = std::norm(spans[i]) / std::abs(exponent.s);
    exponent.converged = sound && length < tolerance && bias < 0.1 * tolerance;
    exponent.step = std::min(length, longest);
  }
}

void FloquetSolver::iterate(std::vector<Exponent>& exponents) {
  index_ladders(exponents);
  const auto pending = [&](int i) { return !exponents[i].converged; };
  const auto visit = [&](std::span<const int> batch) { step(exponents, batch); };
  for (int iteration = 0; iteration < most_iterations && work_ < most_work_; ++iteration) {
    if (!in_batches(at_order_, most_lanes / 2, pending, visit)) return;
  }
}

FloquetSolver::Shape FloquetSolver::shape_of(const LaneVector& mode, int lane) const {
  Shape shape;
  double total = 0;
  double largest = 0;
  for (int h = 0; h < plan().basis.size(); ++h) {
    double weight = 0;
    for (int i = 0; i < mode.unknowns; ++i) weight += std::norm(mode.at(h, i, lane));
    total += weight;
    if (outermost_[h]) shape.edge += weight;
    for (int tone = 0; tone < count(plan().truncation.order); ++tone) {
      shape.centroid[tone] += weight * plan().basis[h][tone];
    }
    if (weight > largest) shape.peak = plan().basis[h];
    largest = std::max(largest, weight);
  }
  if (!(total > 0 && std::isfinite(total))) return {{}, 1, {}};
  for (double& index : shape.centroid) index /= total;
  shape.edge /= total;
  return shape;
}

void FloquetSolver::climb(Exponent& exponent, const Harmonic& rung) const {
  exponent.m = circuit().order_of(rung, exponent.m);
  exponent.s += Complex(0, circuit().offset_of(rung));
  exponent.step = std::max(exponent.step, 1e-4 * std::abs(exponent.s));
  exponent.converged = exponent.centred = false;
}

/// Whether a zero, moved to its own rung, is another ladder's or that of a mode not followed.
bool FloquetSolver::is_foreign(const std::vector<Exponent>& exponents,
                               const Exponent& climbed) const {
  double highest = 0;
  for (const Exponent& other : exponents) {
    highest = std::max(highest, std::abs(other.origin.imag()));
    if (!climbed.converged && other.converged && other.m == climbed.m &&
        std::abs(other.s - climbed.s) < 1e-3 * std::abs(other.s - other.origin))
      return true;
  }
  double pumps = 0;
  for (const Dual& omega : circuit().tone_omegas) pumps += omega.value;
  return !circuit().delays.empty() && climbed.s.real() < 0 &&
         std::abs(climbed.s.imag()) > 2 * (highest + pumps);
}

void FloquetSolver::inspect(std::vector<Exponent>& exponents, std::span<const int> batch, int round,
                            bool last) {
  std::array<Complex, most_lanes> points{};
  for (int i = 0; i < count(batch); ++i) points[i] = beside(exponents[batch[i]].s);
  solver_.factor(exponents[batch[0]].m, std::span(points).first(batch.size()));
  const LaneVector modes = solver_.solve(scatter_, Direction::forward, false);
  for (int i = 0; i < count(batch); ++i) {
    Exponent& exponent = exponents[batch[i]];
    const Shape shape = shape_of(modes, i);
    Harmonic rung{};
    for (int tone = 0; tone < count(rung); ++tone) {
      // The allowance lets a mode that lies evenly on two harmonics stay on either.
      if (std::abs(shape.centroid[tone]) > 0.7 + 0.1 * round)
        rung[tone] = static_cast<int>(std::lround(shape.centroid[tone]));
    }
    exponent.edge = shape.edge;
    exponent.peak = shape.peak;
    exponent.centred = rung == Harmonic{} && shape.edge < 0.5 && !is_foreign(exponents, exponent);
    if (exponent.centred || last) continue;
    Exponent climbed = exponent;
    climb(climbed, rung);
    if (shape.edge < 0.3 && !is_foreign(exponents, climbed)) {
      exponent = climbed;
    } else {
      strays_[exponent.m].push_back(exponent.s);
      restart(exponent, batch[i], round + 1);
    }
  }
}

/// Two exponents on neighbouring rungs could be one zero, seen twice through the truncation's
/// error. On one rung the deflation is exact and tells them apart.
void FloquetSolver::join_twins(std::vector<Exponent>& exponents, std::vector<bool>& joined) {
  index_ladders(exponents);
  for (int h = 0; h < plan().basis.size() / 2; ++h) {
    const Harmonic& rung = plan().basis[h];
    if (std::ranges::any_of(rung, [](int index) { return std::abs(index) > 1; }) ||
        rung == Harmonic{})
      continue;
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
    exponent.step = std::max(exponent.step, 1e-4 * std::abs(exponent.s));
    exponent.converged = exponent.centred = false;
  }
  std::vector<bool> joined(exponents.size());
  for (int round = 0; round < rounds; ++round) {
    const bool last = round + 1 == rounds;
    iterate(exponents);
    for (int i = 0; i < count(exponents) && !last; ++i) {
      if (!exponents[i].converged) restart(exponents[i], i, round + 1);
    }
    in_batches(
        at_order_, solver_.batch(),
        [&](int i) { return exponents[i].converged && !exponents[i].centred; },
        [&](std::span<const int> batch) { inspect(exponents, batch, round, last); });
    if (round + 2 < rounds) join_twins(exponents, joined);
    if (std::ranges::all_of(exponents, &Exponent::found)) break;
  }
  for (Exponent& exponent : exponents) {
    if (exponent.found())
      std::tie(exponent.home_m, exponent.home) = std::pair(exponent.m, exponent.s);
  }
}

LaneVector FloquetSolver::mode_of(const Exponent& exponent) {
  solver_.factor(exponent.m, std::array{beside(exponent.s)});
  return solver_.solve(scatter_, Direction::forward, false);
}

// Near the pole any output is r/(s − λ), so dλ/dθ is minus its θ-derivative over its s-derivative.
Dual FloquetSolver::growth(const Exponent& exponent) {
  Dual result(exponent.s.real());
  const int active = circuit().active;
  if (active == 0) return result;
  mode_of(exponent);
  solver_.solve(scatter_, Direction::adjoint, false);
  const std::span<const Complex> slopes = solver_.sensitivities();
  for (int i = 0; i < active; ++i) {
    const double slope = -(slopes[i] / slopes[active]).real();
    result.slopes.push_back(std::isfinite(slope) ? slope : 0);
  }
  return result;
}

}  // namespace loopsynth
