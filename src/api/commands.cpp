// The commands that return a Result.
#include <fmt/format.h>

#include "analysis/dispersion.hpp"
#include "analysis/pairing.hpp"
#include "analysis/scattering.hpp"
#include "api/campaign.hpp"
#include "api/state.hpp"
#include "io/problem/problem_reader.hpp"
#include "io/touchstone.hpp"
#include "loopsynth/loopsynth.hpp"
#include "model/element_type.hpp"
#include "model/sampled_network.hpp"
#include "search/explorer.hpp"
#include "studies/front.hpp"
#include "studies/hardware_fit.hpp"
#include "studies/map.hpp"
#include "studies/task_kinds.hpp"
#include "studies/tuning_table.hpp"
#include "studies/yield.hpp"

namespace loopsynth {
namespace {

std::vector<Terminal> measured_ports(const Model& model, const Measurement& measurement) {
  require_usable(measurement.data, "the measurement", {});
  const std::size_t wanted = measurement.data.ports();
  const Network& data = measurement.data;
  const std::size_t columns = wanted * data.frequency.size();
  if (wanted == 0 || data.s.size() != wanted * columns ||
      (!data.port_impedance.empty() && data.port_impedance.size() != columns)) {
    throw InputError("the measurement's data do not match its ports and frequencies");
  }
  std::vector<Terminal> ports =
      measurement.ports.empty() ? port_terminals(model) : std::vector<Terminal>();
  for (const std::string& name : measurement.ports)
    ports.push_back(parse_terminal(name, true, model, {}));
  if (ports.size() < wanted || (!measurement.ports.empty() && ports.size() != wanted)) {
    throw InputError(fmt::format("the measurement has {} ports, but {} {}", wanted,
                                 measurement.ports.empty() ? "the circuit has" : "the list names",
                                 ports.size()));
  }
  ports.resize(wanted);
  return ports;
}

/// The setting that holds a parameter at its value, free of its range and of those that it follows.
std::pair<std::string, std::string> fixed(const Parameter& parameter) {
  return {parameter.name, fmt::format("{}", parameter.value)};
}

void warn_about(const Fit& fit, const Network& data, std::vector<std::string>& warnings) {
  if (!fit.good) {
    warnings.push_back(fmt::format(
        "POOR FIT: the model misses the data by {:.3g} RMS, where noise explains {:.3g}, "
        "so the correction cannot be trusted; "
        "check the port order, the pump settings, fixture delays and [fit]",
        fit.residual, fit.noise));
  }
  for (const FittedValue& value : fit.values) {
    if (!value.determined)
      warnings.push_back(fmt::format("the data cannot determine {}", value.name));
    if (value.at_bound)
      warnings.push_back(fmt::format("the fit of {} ends on a bound of its range", value.name));
  }
  const std::vector<bool> blank = blank_entries(data);
  if (std::ranges::count(blank, true) > 0) {
    warnings.push_back(
        fmt::format("the measurement has only zeros for {}, as an instrument that drives one port "
                    "writes for what it does not measure; the fit leaves that out",
                    entry_names(blank, count(data.reference))));
  }
  warnings.insert(warnings.end(), data.warnings.begin(), data.warnings.end());
}

/// Where the modes that are listed leave something out.
void warn_about_modes(const Model& model, std::vector<std::string>& warnings) {
  if (has_switches(model))
    warnings.emplace_back("these modes are those of the circuit with its switches off");
  if (!has_azimuthal_orders(model, start_values(model))) {
    warnings.emplace_back(
        "the cells are not alike, so every mode is listed as of order 0, and has no phase step of "
        "its own; the dispersion diagram, which is that of cell 0, shows the step for a frequency");
  }
}

}  // namespace

std::string version() {
  return LOOPSYNTH_VERSION;
}

TaskResult run_task(const Problem& problem, const Task& task) {
  return perform(model_of(problem), task);
}

Result analyze(const Problem& problem, const RunOptions& run) {
  const RunOptions options{
      .threads = run.threads, .interrupted = run.interrupted, .grace = run.grace};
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
  const std::vector<Finalist> front = trace_front(campaign.runner, points);
  Result result = campaign.around("pareto", front[front.size() / 2], start);
  const bool interrupted = result.design.status == Status::interrupted;
  if (interrupted ? front[0].candidate.violation == 0 : result.design.status == Status::met)
    result.front = campaign.designs(front, true);
  if (!result.front.empty() && count(front) < points && !campaign.runner.stopped()) {
    result.warnings.push_back(fmt::format(
        "the front has only {} distinct points: it is short, or has gaps", front.size()));
  }
  return campaign.concluded(std::move(result));
}

Result retune(const Problem& problem, const RunOptions& run) {
  const Model& given = model_of(problem);
  if (!given.retune) {
    fail(given.where,
         "a tuning table needs a [retune] table, with parameter, start, stop and points");
  }
  const int stepped = given.retune->parameter;
  const Parameter& parameter = given.parameters[stepped];
  if (parameter.searched() || parameter.formula)
    return retune(problem.with(Overrides{{fixed(parameter)}}), run);
  Campaign campaign(problem, run);
  campaign.require_search();
  const Design start = campaign.baseline(start_numbers(given));
  const std::vector<TableRow> table = tuning_table(campaign.runner);
  std::vector<Finalist> rows;
  rows.reserve(table.size());
  for (const TableRow& row : table) rows.push_back(row.finalist);
  // The design on show is the row nearest to the file's own value, among those that are met.
  const Finalist& shown = *std::ranges::min_element(rows, {}, [&](const Finalist& row) {
    return std::pair(row.candidate.violation,
                     std::abs(row.candidate.numbers[stepped] - parameter.value));
  });
  Result result = campaign.around("retune", shown, start);
  result.table = campaign.designs(rows, false);
  int unmet = 0;
  for (int row = 0; row < count(table); ++row) {
    if (table[row].jump) result.table[row].flags.emplace_back("jump");
    if (result.table[row].status == Status::met) continue;
    result.table[row].flags.emplace_back("unmet");
    ++unmet;
  }
  if (unmet > 0)
    result.warnings.push_back(fmt::format("{} of {} rows miss their goals", unmet, table.size()));
  return campaign.concluded(std::move(result));
}

Result retune(const Problem& problem, const Measurement& measurement, const RunOptions& run) {
  for (const Parameter& parameter : model_of(problem).parameters) {
    if (parameter.fit && parameter.formula)
      return retune(problem.with(Overrides{{fixed(parameter)}}), measurement, run);
  }
  Campaign campaign(problem, run);
  campaign.require_search();
  const Model& model = campaign.model;
  const std::vector<Terminal> ports = measured_ports(model, measurement);
  Fit fit;
  if (!campaign.runner.interrupt().attempt(0, [&] {
        fit = fit_hardware(model, measurement.data, ports, measurement.fit_delays, run.threads);
      })) {
    return campaign.concluded(campaign.analysis("retune"));
  }
  std::vector<double> numbers = start_numbers(model);
  for (const FittedValue& value : fit.values)
    numbers[index_of(model.parameters, value.name)] = value.value;
  const Design start = campaign.baseline(numbers);
  Result result = campaign.around("retune", find_best(campaign.runner, numbers), start);
  // Goals that a wrong model meets say nothing of the device.
  if (!fit.good) result.design.status = Status::unmet;
  warn_about(fit, measurement.data, result.warnings);
  result.fit = std::move(fit);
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
  result.yield = estimate_yield(campaign.runner, truncation_of(result.design), samples);
  return campaign.concluded(std::move(result));
}

Result modes(const Problem& problem, bool lossless) {
  const Model& model = model_of(problem);
  Modes found = find_modes(model, start_values(model), lossless);
  Result result = result_for("modes", model, start_values(model), {});
  result.modes = std::move(found);
  warn_about_modes(model, result.warnings);
  return result;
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
  Result result = result_for("suggest", model, start_values(model), {});
  result.modes = found;
  warn_about_modes(model, result.warnings);
  result.pairings = pair_modes(*nearest, all, model.cells);
  return result;
}

}  // namespace loopsynth
