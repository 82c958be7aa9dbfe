// The commands that return a Result, but for those of retune.cpp.
#include <fmt/format.h>

#include "analysis/dispersion.hpp"
#include "analysis/pairing.hpp"
#include "analysis/part_models.hpp"
#include "analysis/power_sweep.hpp"
#include "api/campaign.hpp"
#include "api/state.hpp"
#include "goals/large_signal_notes.hpp"
#include "loopsynth/loopsynth.hpp"
#include "model/element_type.hpp"
#include "model/sampled_network.hpp"
#include "search/explorer.hpp"
#include "studies/front.hpp"
#include "studies/map.hpp"
#include "studies/task_kinds.hpp"
#include "studies/yield.hpp"
#include "studies/yield_front.hpp"

namespace loopsynth {
namespace {

/// Where the modes that are listed leave something out.
void warn_about_modes(const Model& model, const Modes& modes, bool lossless,
                      std::vector<std::string>& warnings) {
  for (const Element& element : model.elements) {
    if (!element.data) continue;
    const auto guessed = std::ranges::find_if(modes.resonances, [&](const Mode& mode) {
      return element.data->fitted().ignorance(mode.frequency) > 0;
    });
    if (guessed != modes.resonances.end()) {
      warnings.push_back(
          fmt::format("modes beyond the data of {}, as that at {}, rest on its model alone",
                      element.name, engineering(guessed->frequency, "Hz", 4)));
    }
    if (element.data->asymmetry()) {
      warnings.push_back(fmt::format(
          "the dispersion diagram leaves out {}, whose data hold only this ring's own phase steps",
          element.name));
    }
    if (lossless)
      warnings.push_back(fmt::format("{} keeps its loss, which is in its data", element.name));
  }
  if (has_port_pump(model)) {
    warnings.emplace_back(
        "these modes and pumps leave out those that enter through ports; an unbiased junction "
        "that is pumped so swings at twice its pump's frequency");
  }
  if (has_switches(model))
    warnings.emplace_back("these modes are those of the circuit with its switches off");
  if (!has_azimuthal_orders(model, start_values(model))) {
    warnings.emplace_back(
        "the cells are not alike, so every mode is listed as of order 0, and has no phase step of "
        "its own; the dispersion diagram, which is that of cell 0, shows the step for a frequency");
  }
}

/// The analysis that goes with a command which has no RunOptions.
Result plain_analysis(const std::string& command, const Problem& problem) {
  const Model& model = model_of(problem);
  Result result = result_for(command, model, start_values(model), {});
  const RunOptions options{.interrupted = current_stop_poll()};
  Campaign(problem, options).require_yield(result);
  check_stop();
  return result;
}

RunOptions without_tasks(const RunOptions& run) {
  return {.threads = run.threads,
          .interrupted = run.interrupted,
          .grace = run.grace,
          .with_network = run.with_network};
}

}  // namespace

std::string version() {
  return LOOPSYNTH_VERSION;
}

TaskResult run_task(const Problem& problem, const Task& task) {
  return perform(model_of(problem), task);
}

std::optional<TaskResult> run_task(const Problem& problem, const Task& task,
                                   const std::function<bool()>& stopped) {
  std::optional<TaskResult> answer;
  run_until(stopped, [&] { answer = run_task(problem, task); });
  return answer;
}

Result analyze(const Problem& problem, const RunOptions& run) {
  // Only the builds of a yield are tasks.
  const RunOptions options = model_of(problem).search.yield > 0 ? run : without_tasks(run);
  Campaign campaign(problem, options);
  return campaign.concluded(campaign.analysis("analyze"));
}

Result optimize(const Problem& problem, const RunOptions& run) {
  Campaign campaign(problem, run);
  campaign.require_search();
  const std::vector<double> numbers = start_numbers(campaign.model);
  const Design start = campaign.baseline(numbers);
  return campaign.concluded(
      campaign.around("optimize", find_best(campaign.runner, numbers), start));
}

Result pareto(const Problem& problem, int points, const RunOptions& run) {
  if (points < 2 || points > limits::front_points) {
    throw InputError(
        fmt::format("a front has from 2 points to the limit of {}", limits::front_points));
  }
  Campaign campaign(problem, run);
  campaign.require_search();
  const Design start = campaign.baseline(start_numbers(campaign.model));
  const bool against_yield = trades_yield(campaign.model);
  const std::vector<Finalist> front =
      (against_yield ? trace_yield_front : trace_front)(campaign.runner, points);
  // The design on show is the one for the file's own yield, or else the middle one.
  const auto own = std::ranges::find(front, campaign.model.search.yield, &Finalist::yield);
  Result result = campaign.around(
      "pareto", against_yield && own != front.end() ? *own : front[front.size() / 2], start);
  // Fresh builds may fail one point, which says nothing of the others.
  if (result.design.status == Status::interrupted || result.yield
          ? front[0].candidate.violation == 0
          : result.design.status == Status::met)
    result.front = campaign.designs(front, true);
  if (const auto failed = std::erase_if(
          result.front,
          [](const Design& point) { return point.yield && point.status == Status::unmet; });
      failed > 0) {
    result.warnings.push_back(fmt::format(
        "{} points fell short of their yield on fresh builds, and are left out", failed));
  }
  if (!result.front.empty() && count(front) < points && !campaign.runner.stopped()) {
    result.warnings.push_back(fmt::format(
        "the front has only {} distinct points: it is short, or has gaps", front.size()));
  }
  return campaign.concluded(std::move(result));
}

Result map(const Problem& problem, const MapAxes& axes, const RunOptions& run) {
  Campaign campaign(problem, run);
  Map grid = make_map(campaign.runner, axes.x, axes.y, axes.points);
  Result result = campaign.analysis("map");
  result.map = std::move(grid);
  return campaign.concluded(std::move(result));
}

Result yield(const Problem& problem, int samples, const RunOptions& run) {
  Campaign campaign(problem, run);
  Result result = campaign.analysis("yield");
  result.yield = estimate_yield(campaign.runner, result.design, samples);
  return campaign.concluded(std::move(result));
}

Result retuned_yield(const Problem& problem, int samples, const std::vector<std::string>& trims,
                     const RunOptions& run) {
  Campaign campaign(problem, run);
  const std::vector<int> tuned = trims_named(campaign.model, trims);
  campaign.require_search();
  weighted_aim(campaign.model);  // A mistake in the weights shows now, and not in each build.
  Result result = campaign.analysis("yield");
  result.yield = estimate_yield(campaign.runner, result.design, samples, tuned);
  return campaign.concluded(std::move(result));
}

Result power(const Problem& problem, const PowerAxis& axis, const RunOptions& run) {
  check_power_axis(model_of(problem), axis);
  const RunOptions options = without_tasks(run);
  Campaign campaign(problem, options);
  Result result = campaign.analysis("power");
  campaign.runner.interrupt().attempt(1, [&] {
    result.power = sweep_power(campaign.model, start_values(campaign.model), axis,
                               campaign.runner.threads(), result.warnings);
    std::ranges::move(power_sweep_warnings(*result.power), std::back_inserter(result.warnings));
  });
  return campaign.concluded(std::move(result));
}

Result modes(const Problem& problem, bool lossless) {
  const Model& model = model_of(problem);
  Modes found = find_modes(model, start_values(model), lossless);
  Result result = plain_analysis("modes", problem);
  warn_about_modes(model, found, lossless, result.warnings);
  result.modes = std::move(found);
  return result;
}

std::vector<PartModel> part_models(const Problem& problem) {
  return part_models(model_of(problem));
}

Result suggest(const Problem& problem, const SignalChoice& signal) {
  const Model& model = model_of(problem);
  const Modes found = find_modes(model, start_values(model), signal.lossless);
  const std::vector<Mode>& all = found.resonances;
  std::optional<int> order = signal.azimuthal_order;
  if (!order && !model.probes.empty() && model.probes[0].in.address != Terminal::Address::cell)
    order = model.probes[0].in.position;
  if (!signal.azimuthal_order && !has_azimuthal_orders(model, start_values(model))) order = 0;
  const auto distance = [&](const Mode& mode) {
    const bool excluded = order && mode.azimuthal_order != modulo(*order, model.cells);
    // In single precision, so that rounding does not choose between mirror modes.
    const double frequency = static_cast<float>(mode.frequency);
    return excluded ? infinity
                    : std::abs(frequency - signal.frequency.value_or(model.signal_frequency));
  };
  const auto nearest = std::ranges::min_element(all, {}, distance);
  if (nearest == all.end() || !std::isfinite(distance(*nearest))) {
    fail(model.where, order ? fmt::format("the loop has no resonance of azimuthal order {}", *order)
                            : "the loop has no resonance");
  }
  Result result = plain_analysis("suggest", problem);
  result.modes = found;
  warn_about_modes(model, found, signal.lossless, result.warnings);
  result.pairings = pair_modes(*nearest, all, model.cells);
  return result;
}

}  // namespace loopsynth
