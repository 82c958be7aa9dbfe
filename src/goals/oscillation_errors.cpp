#include "goals/oscillation_errors.hpp"

#include <numeric>

#include "model/netlist.hpp"
#include "solver/parallel.hpp"
#include "stability/judgement.hpp"
#include "stability/pole_tracker.hpp"

namespace loopsynth {
namespace {

/// The parts, by the error at which some mode would grow if it moved in a straight line.
std::vector<int> likeliest_first(const ScaledParts& parts) {
  constexpr int modes = 16;
  const std::vector<Dual> growth = PoleTracker(parts.model, count(parts.model.tones) > 1 ? 4 : 6)
                                       .relative_growth(parts.with_slopes(), modes);
  std::vector<double> guesses(parts.factors.size(), infinity);
  for (const Dual& mode : growth) {
    for (int part = 0; part < count(guesses) && mode.value < 0; ++part)
      guesses[part] = std::min(guesses[part], std::abs(mode.value / mode.slope(part)));
  }
  std::vector<int> ranked(guesses.size());
  std::iota(ranked.begin(), ranked.end(), 0);
  std::ranges::stable_sort(ranked, {}, [&](int part) { return guesses[part]; });
  return ranked;
}

/// How far a course goes before a value leaves its range, up to `highest`. What is no circuit is no
/// oscillator.
double reach_of(const Model& model, const ValuesAt& course, double highest) {
  constexpr int halvings = 7;
  const double least_margin =
      std::min(1 - pump_scan_options.deepest, lower_model(model, course(1)).least_margin() / 2);
  const auto holds = [&](double factor) {
    bool physical = false;
    Findings().attempt(
        [&] { physical = lower_model(model, course(factor)).least_margin() > least_margin; });
    return physical;
  };
  if (holds(highest)) return highest;
  Range reach{1, highest};
  for (int halving = 0; halving < halvings; ++halving) {
    const double middle = std::midpoint(reach.min, reach.max);
    (holds(middle) ? reach.min : reach.max) = middle;
  }
  return reach.min;
}

/// Sets the part's error, if one is found. False if the scan could not be finished.
bool scan_part(const ScaledParts& parts, const Judgement& judgement, int part, double largest,
               FragilePart& found) {
  bool whole = true;
  for (const double sign : {1.0, -1.0}) {
    const ValuesAt course = [&](double factor) {
      return parts.with_error(part, sign * (factor - 1));
    };
    const double reach =
        reach_of(parts.model, course, 1 + std::abs(found.oscillation_error.value_or(largest)));
    if (reach == 1) continue;
    const Onset onset =
        judgement.first_onset(course, std::array{std::lerp(1.0, reach, 0.3), reach});
    // Growth within the error of a part's model counts if it is certain further on.
    const bool grows =
        onset.factor && (onset.certain || Judgement(parts.model, course(reach)).stability.verdict ==
                                              Verdict::unstable);
    if (grows) {
      found.oscillation_error = sign * (*onset.factor - 1);
      found.oscillation_frequency = onset.frequency;
    }
    whole = whole && (grows || (!onset.factor && onset.searched == reach));
  }
  return whole;
}

}  // namespace

// Each step of a scan finds the unmodulated poles anew, at a cost of the cube of the states.
int affordable_scans(const ScaledParts& parts) {
  constexpr double most_cubes = 1.5e6;  // A second or two.
  const FloquetProblem problem = make_floquet_problem(parts.model, parts.with_error(0, 0));
  return static_cast<int>(most_cubes / (problem.circuit.cells * std::pow(problem.states(), 3)));
}

OscillationErrors find_oscillation_errors(const ScaledParts& parts, int most_parts, double largest,
                                          int threads) {
  const int size = count(parts.factors);
  OscillationErrors errors{std::vector<FragilePart>(size), most_parts >= size};
  if (most_parts == 0) return errors;
  std::vector<int> tried(size);
  std::iota(tried.begin(), tried.end(), 0);
  if (!errors.whole) tried = likeliest_first(parts);
  tried.resize(std::min(size, most_parts));
  const Judgement judgement(parts.model, parts.with_error(0, 0));
  if (judgement.stability.verdict != Verdict::stable) return {errors.parts, false};
  std::vector<int> finished(tried.size());
  parallel_for(count(tried), threads, [&](int i, int /*worker*/) {
    finished[i] = scan_part(parts, judgement, tried[i], largest, errors.parts[tried[i]]) ? 1 : 0;
  });
  errors.whole = errors.whole && std::ranges::count(finished, 0) == 0;
  return errors;
}

}  // namespace loopsynth
