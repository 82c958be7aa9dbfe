#include "goals/convergence.hpp"

#include "goals/goal.hpp"
#include "goals/sweep.hpp"
#include "solver/stability.hpp"

namespace loopsynth {
namespace {

constexpr double most_automatic_harmonics = 6000;

/// Absent where sampled data do not reach the sidebands, or the order is beyond the limits.
std::optional<Response> try_probes(const Model& model, const Values& values,
                                   const Truncation& truncation,
                                   std::span<const double> frequencies) {
  try {
    return sweep_probes(model, model.probes, truncation, values, frequencies, 1);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

double change(const Model& model, const Response& from, const Response& to) {
  double largest = 0;
  for (int probe = 0; probe < count(model.probes); ++probe) {
    for (int point = 0; point < to.points(); ++point) {
      const Complex value = to.value(probe, point);
      // A noise figure grows without bound at a null of the gain, so its inverse is compared.
      const bool inverted = model.probes[probe].kind == Probe::Kind::noise_figure;
      const double scale = inverted ? std::norm(value) : std::max(1.0, std::abs(value));
      largest = std::max(largest, std::abs(value - from.value(probe, point)) / scale);
    }
  }
  return largest;
}

int step_from(int order) {
  return std::max(2, order / 4);
}

}  // namespace

std::optional<Truncation> fixed_truncation(const Model& model) {
  if (!model.solver.order) return std::nullopt;
  return Truncation{*model.solver.order, model.solver.diamond.value_or(false)};
}

Truncation least_truncation(const Model& model, int extra, bool diamond) {
  Truncation truncation{{}, diamond};
  for (int tone = 0; tone < count(model.tones); ++tone) {
    int order = count(model.tones[tone].coefficients) - 1;
    for (const Probe& probe : model.probes) {
      for (const Harmonic& harmonic : {probe.in.harmonic, probe.out.harmonic}) {
        int total = 0;
        for (const int index : harmonic) total += std::abs(index);
        order = std::max(order, diamond ? total : std::abs(harmonic[tone]));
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

double truncation_error(const Model& model, const Values& values, const Truncation& truncation,
                        std::span<const double> frequencies) {
  if (model.tones.empty()) return 0;
  const Response here = sweep_probes(model, model.probes, truncation, values, frequencies, 1);
  const int step = step_from(std::ranges::max(truncation.order));
  const std::optional<Response> higher =
      try_probes(model, values, raised(truncation, step), frequencies);
  if (higher) return change(model, here, *higher);
  // The change from a lower order overstates the error, and so bounds it.
  if (std::ranges::min(truncation.order) == 0) return infinity;
  const std::optional<Response> lower =
      try_probes(model, values, raised(truncation, -1), frequencies);
  return lower ? change(model, *lower, here) : infinity;
}

Truncation converge_truncation(const Model& model, const Values& values, Truncation truncation,
                               std::span<const double> frequencies, double share) {
  const double aim = share * model.solver.tolerance;
  for (bool moved = true; moved;) {
    const Response here = sweep_probes(model, model.probes, truncation, values, frequencies, 1);
    Truncation next = truncation;
    for (int tone = 0; tone < count(model.tones); ++tone) {
      Truncation trial = truncation;
      trial.order[tone] += step_from(trial.order[tone]);
      const std::optional<Response> higher = trial.order[tone] > limits::order
                                                 ? std::nullopt
                                                 : try_probes(model, values, trial, frequencies);
      if (higher && change(model, here, *higher) > aim) next.order[tone] = trial.order[tone];
    }
    moved = next != truncation && harmonic_count(next) <= most_automatic_harmonics &&
            (!has_sampled_data(model) || try_probes(model, values, next, frequencies));
    if (moved) truncation = next;
  }
  return truncation;
}

Truncation choose_truncation(const Model& model, const Values& values,
                             std::span<const double> frequencies) {
  const Truncation first = first_truncation(model);
  return model.solver.order ? first : converge_truncation(model, values, first, frequencies);
}

std::vector<double> telling_frequencies(const Model& model, const Values& values, bool with_sweep) {
  std::vector<double> frequencies;
  for (const auto& goal : model.goals) {
    for (const double frequency : goal->anchors(values)) {
      if (std::ranges::count(frequencies, frequency) == 0) frequencies.push_back(frequency);
    }
  }
  if (!with_sweep && !frequencies.empty()) return frequencies;
  const std::vector<double> sweep = sweep_frequencies(model, values);
  const int most = std::min(count(sweep), count(model.tones) > 2   ? 16
                                          : count(model.tones) > 1 ? 48
                                                                   : 256);
  for (const double index : linspace(0, count(sweep) - 1, most))
    frequencies.push_back(sweep[std::lround(index)]);
  return frequencies;
}

}  // namespace loopsynth
