#include "analysis/convergence.hpp"

#include "analysis/sweep.hpp"
#include "model/element_type.hpp"
#include "solver/parallel.hpp"

namespace loopsynth {
namespace {

constexpr double most_automatic_harmonics = 6000;

/// A P1DB has orders of its own, so its costly verdict could not change with these.
Response probes_at(const Model& model, Values values, const Truncation& truncation,
                   std::span<const double> frequencies) {
  values.signal_oscillation = SignalOscillation::ignored;
  return sweep_probes(model, model.probes, truncation, values, frequencies, 1);
}

/// Absent where sampled data do not reach the sidebands, or the order is beyond the limits.
std::optional<Response> try_probes(const Model& model, const Values& values,
                                   const Truncation& truncation,
                                   std::span<const double> frequencies) {
  try {
    return probes_at(model, values, truncation, frequencies);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

/// At a truncation, which must be solvable, and at each of some higher ones.
std::pair<Response, std::vector<std::optional<Response>>> solve_beside(
    const Model& model, const Values& values, const Truncation& truncation,
    const std::vector<Truncation>& higher, std::span<const double> frequencies) {
  Response here;
  std::vector<std::optional<Response>> others(higher.size());
  parallel_for(count(higher) + 1, team_size(), [&](int part, int /*worker*/) {
    if (part == count(higher)) {
      here = probes_at(model, values, truncation, frequencies);
    } else {
      others[part] = try_probes(model, values, higher[part], frequencies);
    }
  });
  return {std::move(here), std::move(others)};
}

double change_at(int point, double frequency, const Model& model, const Response& from,
                 const Response& to, const WorstPoint* worst = nullptr) {
  double largest = 0;
  for (int probe = 0; probe < count(model.probes); ++probe) {
    const double size = std::abs(to.value(probe, point));
    const Dimension& dimension = model.probes[probe].dimension;
    // What has a unit is compared with itself, but a delay with at least a hundredth of a period.
    double scale = std::max(dimension == dimensions::none   ? 1
                            : dimension == dimensions::time ? 0.01 / std::abs(frequency)
                                                            : std::numeric_limits<double>::min(),
                            size);
    if (worst != nullptr && worst->probe == probe)
      scale = std::min(scale, 10 * std::max(size, worst->level));
    // A noise figure grows without bound at a null of the gain, so its inverse is compared.
    if (model.probes[probe].kind == Probe::Kind::noise_figure) scale = size * size;
    largest =
        std::max(largest, std::abs(to.value(probe, point) - from.value(probe, point)) / scale);
  }
  return largest;
}

/// The last points of the responses are those of `worst`.
double change(const Model& model, std::span<const double> frequencies, const Response& from,
              const Response& to, std::span<const WorstPoint> worst = {}) {
  const int plain = to.points() - count(worst);
  double largest = 0;
  for (int point = 0; point < to.points(); ++point) {
    largest = std::max(largest, change_at(point, frequencies[point], model, from, to,
                                          point < plain ? nullptr : &worst[point - plain]));
  }
  return largest;
}

bool is_automatic(const Model& model, const Values& values, const Truncation& truncation,
                  std::span<const double> frequencies) {
  return std::ranges::max(truncation.order) <= limits::order &&
         harmonic_count(truncation) <= most_automatic_harmonics &&
         (!has_sampled_data(model) || try_probes(model, values, truncation, frequencies));
}

int step_from(int order) {
  return std::max(2, order / 4);
}

/// Below this order a rise could change nothing, though much is missing. N paths cancel every spur
/// below the N-th, and switches fold the signal down from as many multiples of their clock as it
/// lies above.
int first_telling_order(const Model& model, int tone, bool spurs) {
  constexpr double most = 16;
  double paths = 0;
  for (const Element& element : model.elements) {
    if (is_switch(element) && element.tones.front() == tone) paths += element.hub ? 1 : model.cells;
  }
  if (paths == 0)
    return spurs && model.tones.size() == 1 && !model.chain ? std::min(model.cells, 8) - 1 : 0;
  const double folds =
      model.signal_frequency / start_values(model)(model.tones[tone].frequency).value;
  return static_cast<int>(std::max(std::min(folds, most), spurs ? std::min(paths, 4 * most) : 0));
}

}  // namespace

std::optional<Truncation> fixed_truncation(const Model& model) {
  if (!model.solver.order) return std::nullopt;
  return Truncation{*model.solver.order, model.solver.diamond.value_or(false)};
}

Truncation least_truncation(const Model& model, int extra, bool diamond) {
  Truncation truncation{{}, diamond};
  const std::vector<const Probe*> probes = solved_probes(model.probes);
  const bool spurs = std::ranges::count(probes, Probe::Kind::spur, &Probe::kind) > 0;
  for (int tone = 0; tone < count(model.tones); ++tone) {
    int order = std::max(count(model.tones[tone].coefficients) - 1,
                         first_telling_order(model, tone, spurs));
    for (const Probe* probe : probes) {
      const Harmonic apart = probe->kind == Probe::Kind::intercept
                                 ? difference(probe->out.harmonic, probe->in.harmonic)
                                 : Harmonic{};
      for (const Harmonic& harmonic : {probe->in.harmonic, probe->out.harmonic, apart}) {
        order = std::max(order, diamond ? total_order(harmonic) : std::abs(harmonic[tone]));
      }
    }
    truncation.order.push_back(order + extra);
  }
  return truncation;
}

Truncation first_truncation(const Model& model) {
  const bool diamond = model.solver.diamond.value_or(count(model.tones) > 2);
  return fixed_truncation(model).value_or(least_truncation(model, 2, diamond));
}

Truncation next_truncation(const Truncation& truncation) {
  return raised(truncation, step_from(std::ranges::max(truncation.order)));
}

bool can_raise(const Model& model, const Values& values, const Truncation& truncation,
               std::span<const double> frequencies) {
  return is_automatic(model, values, next_truncation(truncation), frequencies);
}

double truncation_error(const Model& model, const Values& values, const Truncation& truncation,
                        std::span<const double> frequencies, std::span<const WorstPoint> worst) {
  std::vector<double> all(frequencies.begin(), frequencies.end());
  for (const WorstPoint& point : worst) all.push_back(point.frequency);
  if (model.tones.empty() || all.empty()) return 0;
  const auto [here, higher] =
      solve_beside(model, values, truncation, {next_truncation(truncation)}, all);
  if (const std::optional<Response>& next = higher[0])
    return change(model, all, here, *next, worst);
  // The change from a lower order overstates the error, and so bounds it.
  if (std::ranges::min(truncation.order) == 0) return infinity;
  const std::optional<Response> lower = try_probes(model, values, raised(truncation, -1), all);
  return lower ? change(model, all, *lower, here, worst) : infinity;
}

std::vector<double> most_sensitive(const Model& model, const Values& values,
                                   const Truncation& truncation, std::vector<double> frequencies) {
  if (count(frequencies) <= most_lanes) return frequencies;
  const auto [here, others] =
      solve_beside(model, values, truncation, {next_truncation(truncation)}, frequencies);
  const std::optional<Response>& higher = others[0];
  if (!higher) return frequencies;
  std::vector<std::pair<double, double>> ranked;
  ranked.reserve(frequencies.size());
  for (int point = 0; point < count(frequencies); ++point) {
    ranked.emplace_back(change_at(point, frequencies[point], model, here, *higher),
                        frequencies[point]);
  }
  std::ranges::sort(ranked, std::greater());
  frequencies.resize(most_lanes);
  for (int i = 0; i < most_lanes; ++i) frequencies[i] = ranked[i].second;
  return frequencies;
}

Truncation converge_truncation(const Model& model, const Values& values, Truncation truncation,
                               std::span<const double> frequencies, double share) {
  const double aim = share * model.solver.tolerance;
  for (bool moved = true; moved;) {
    std::vector<Truncation> trials;
    for (int tone = 0; tone < count(model.tones); ++tone) {
      Truncation trial = truncation;
      trial.order[tone] += step_from(trial.order[tone]);
      if (trial.order[tone] <= limits::order) trials.push_back(std::move(trial));
    }
    const auto [here, higher] = solve_beside(model, values, truncation, trials, frequencies);
    Truncation next = truncation;
    for (int i = 0; i < count(trials); ++i) {
      const std::optional<Response>& there = higher[i];
      if (!there || change(model, frequencies, here, *there) <= aim) continue;
      std::ranges::transform(next.order, trials[i].order, next.order.begin(), std::ranges::max);
    }
    moved = next != truncation && is_automatic(model, values, next, frequencies);
    if (moved) truncation = next;
  }
  return truncation;
}

Truncation choose_truncation(const Model& model, const Values& values,
                             std::span<const double> frequencies) {
  const Truncation first = first_truncation(model);
  return model.solver.order ? first : converge_truncation(model, values, first, frequencies);
}

}  // namespace loopsynth
