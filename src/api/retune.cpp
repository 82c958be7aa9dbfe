// The commands that retune: over one parameter's values, and from measurements.
#include <fmt/format.h>

#include "analysis/scattering.hpp"
#include "api/campaign.hpp"
#include "api/state.hpp"
#include "io/problem/problem_reader.hpp"
#include "io/touchstone.hpp"
#include "loopsynth/loopsynth.hpp"
#include "model/sampled_network.hpp"
#include "search/explorer.hpp"
#include "studies/hardware_fit.hpp"
#include "studies/tuning_table.hpp"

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

/// The problem at a measurement's settings.
Problem as_measured(const Problem& problem, const Measurement& measurement) {
  if (measurement.settings.empty()) return problem;
  const Model& model = model_of(problem);
  for (const Parameter& parameter : model.parameters) {
    for (const auto& setting : measurement.settings) {
      if (parameter.fit && (setting.first == parameter.name || setting.first == parameter.key())) {
        throw InputError(
            fmt::format("{} is fitted, so a measurement cannot set it", setting.first));
      }
    }
  }
  Problem changed = problem.with(Overrides{measurement.settings});
  if (names_of(model_of(changed).parameters) != names_of(model.parameters))
    throw InputError("a measurement can set one cell's value only of a parameter with each_cell");
  return changed;
}

void warn_about(const Fit& fit, std::vector<std::string>& warnings) {
  if (!fit.good) {
    warnings.push_back(fmt::format(
        "POOR FIT: the model misses the data by {:.3g} RMS, where noise explains {:.3g}, "
        "so the correction cannot be trusted; "
        "check the port order, the pump settings, fixture delays and [fit]",
        fit.residual, fit.noise));
  }
  for (const FittedValue& value : fit.values) {
    if (!value.determined) {
      warnings.push_back(fmt::format(
          "the data cannot determine {}; a measurement at another pump setting may", value.name));
    }
    if (value.at_bound)
      warnings.push_back(fmt::format("the fit of {} ends on a bound of its range", value.name));
  }
}

void warn_about(const Network& data, std::vector<std::string>& warnings) {
  const std::vector<bool> blank = blank_entries(data);
  if (std::ranges::count(blank, true) > 0) {
    warnings.push_back(
        fmt::format("the measurement has only zeros for {}, as an instrument that drives one port "
                    "writes for what it does not measure; the fit leaves that out",
                    entry_names(blank, count(data.reference))));
  }
  warnings.insert(warnings.end(), data.warnings.begin(), data.warnings.end());
}

}  // namespace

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
  return retune_from(problem, {measurement}, run);
}

Result retune_from(const Problem& problem, const std::vector<Measurement>& measurements,
                   const RunOptions& run) {
  for (const Parameter& parameter : model_of(problem).parameters) {
    if (parameter.fit && parameter.formula)
      return retune_from(problem.with(Overrides{{fixed(parameter)}}), measurements, run);
  }
  if (measurements.empty()) throw InputError("a fit needs a measurement");
  Campaign campaign(problem, run);
  campaign.require_search();
  const Model& model = campaign.model;
  std::vector<Problem> set_up;
  std::vector<Observation> observations;
  for (const Measurement& measurement : measurements) {
    const Model& own = model_of(set_up.emplace_back(as_measured(problem, measurement)));
    observations.push_back(
        {&own, measurement.data, measured_ports(model, measurement), measurement.fit_delays});
  }
  Fit fit;
  if (!campaign.runner.interrupt().attempt(
          0, [&] { fit = fit_hardware(model, observations, run.threads); }))
    return campaign.concluded(campaign.analysis("retune"));
  std::vector<double> numbers = start_numbers(model);
  for (const FittedValue& value : fit.values)
    numbers[index_of(model.parameters, value.name)] = value.value;
  const Design start = campaign.baseline(numbers);
  Result result = campaign.around("retune", find_best(campaign.runner, numbers), start);
  // Goals that a wrong model meets say nothing of the device.
  if (!fit.good) result.design.status = Status::unmet;
  warn_about(fit, result.warnings);
  for (const Measurement& measurement : measurements) warn_about(measurement.data, result.warnings);
  result.fit = std::move(fit);
  return campaign.concluded(std::move(result));
}

}  // namespace loopsynth
