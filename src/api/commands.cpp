// The commands that return a Result.
#include <fmt/format.h>

#include "api/state.hpp"
#include "goals/assessment.hpp"
#include "goals/scattering.hpp"
#include "io/journal.hpp"
#include "io/problem/problem_reader.hpp"
#include "io/touchstone.hpp"
#include "loopsynth/loopsynth.hpp"
#include "search/dispersion.hpp"
#include "search/explorer.hpp"
#include "search/front.hpp"
#include "search/hardware_fit.hpp"
#include "search/pairing.hpp"
#include "search/survey.hpp"
#include "search/tuning_table.hpp"
#include "search/yield.hpp"
#include "solver/parallel.hpp"
#include "solver/stability.hpp"

namespace loopsynth {
namespace {

Result result_for(const std::string& command, const Model& model, const Values& values,
                  AssessOptions options) {
  options.sweep = true;
  const Assessment assessment = assess(model, values, options);
  Result result{command, model.title, assessment.design};
  result.warnings = model.warnings;
  for (std::string& warning : warnings_about(model, assessment))
    result.warnings.push_back(std::move(warning));
  return result;
}

/// One command that runs tasks.
class Campaign {
 public:
  Campaign(const Problem& problem, const RunOptions& options)
      : model(model_of(problem)),
        journal_(options.journal.empty()
                     ? nullptr
                     : std::make_unique<Journal>(options.journal, version() + problem.to_toml())),
        runner(model, options, options.executor ? problem.to_toml() : "", journal_.get()) {}

  void require_search() const {
    if (std::ranges::none_of(model.parameters, &Parameter::searched)) {
      fail(model.where, "there is nothing to search: give a parameter min and max, or choices");
    }
    if (model.goals.empty())
      fail(model.where, "there is nothing to search for: add a goal under [goals]");
    if (has_sampled_data(model) && !model.search.allow_unknown_stability) {
      fail(model.where,
           "the stability of a circuit with a touchstone element cannot be judged, "
           "so a search could return an oscillator; "
           "to accept that, say allow_unknown_stability = true under [search]");
    }
  }

  [[nodiscard]] Result analysis(const std::string& command) const {
    return result_for(command, model, start_values(model),
                      {.headroom = true, .threads = runner.threads()});
  }

  /// The full analysis of what a search found, beside the design that it began with.
  [[nodiscard]] Result around(const std::string& command, const Finalist& best,
                              const Design& start) const {
    Result result =
        result_for(command, model, make_values(model, best.candidate.numbers),
                   {.truncation = best.truncation, .headroom = true, .threads = runner.threads()});
    result.start = start;
    if (model.solver.order && *model.solver.order != best.truncation.order) {
      result.warnings.push_back(
          fmt::format("this design needs order {} to converge, so that replaces the file's",
                      fmt::join(best.truncation.order, ", ")));
    }
    return result;
  }

  [[nodiscard]] Design baseline(const std::vector<double>& numbers) const {
    return assess(model, make_values(model, numbers),
                  {.sweep = true, .reserve = false, .threads = runner.threads()})
        .design;
  }

  [[nodiscard]] std::vector<Design> designs(const std::vector<Finalist>& finalists,
                                            bool sweep) const {
    std::vector<Design> all(finalists.size());
    parallel_for(count(all), runner.threads(), [&](int i, int /*worker*/) {
      all[i] = assess(model, make_values(model, finalists[i].candidate.numbers),
                      {finalists[i].truncation, sweep})
                   .design;
    });
    return all;
  }

  [[nodiscard]] Result concluded(Result result) const {
    if (runner.interrupted()) result.design.status = Status::interrupted;
    if (runner.timed_out())
      result.warnings.emplace_back("the time limit ended the run early; this is the best so far");
    if (journal_ && journal_->reused() > 0)
      result.warnings.push_back(fmt::format("resumed from {} finished tasks", journal_->reused()));
    return result;
  }

  const Model& model;

 private:
  std::unique_ptr<Journal> journal_;

 public:
  Runner runner;
};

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

void warn_about(const Fit& fit, std::vector<std::string>& warnings) {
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
}

}  // namespace

std::string version() {
  return LOOPSYNTH_VERSION;
}

TaskResult run_task(const Problem& problem, const Task& task) {
  return perform(model_of(problem), task);
}

Result analyze(const Problem& problem, const RunOptions& run) {
  const Model& model = model_of(problem);
  return result_for("analyze", model, start_values(model),
                    {.headroom = true, .threads = run.threads, .interrupted = run.interrupted});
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
  if (result.design.status == Status::met) result.front = campaign.designs(front, true);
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
  if (parameter.searched()) {
    return retune(problem.with(Overrides{{{parameter.name, fmt::format("{}", parameter.value)}}}),
                  run);
  }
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
  Campaign campaign(problem, run);
  campaign.require_search();
  const Model& model = campaign.model;
  const Fit fit = fit_hardware(model, measurement.data, measured_ports(model, measurement),
                               measurement.fit_delays, run.threads);
  std::vector<double> numbers = start_numbers(model);
  for (const FittedValue& value : fit.values)
    numbers[index_of(model.parameters, value.name)] = value.value;
  const Design start = campaign.baseline(numbers);
  Result result = campaign.around("retune", find_best(campaign.runner, numbers), start);
  result.fit = fit;
  warn_about(fit, result.warnings);
  result.warnings.insert(result.warnings.end(), measurement.data.warnings.begin(),
                         measurement.data.warnings.end());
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
  return result;
}

Result suggest(const Problem& problem, const SignalChoice& signal) {
  const Model& model = model_of(problem);
  const Modes found = find_modes(model, start_values(model), signal.lossless);
  const std::vector<Mode>& all = found.resonances;
  std::optional<int> order = signal.azimuthal_order;
  if (!order && !model.probes.empty() && model.probes[0].in.address != Terminal::Address::cell)
    order = model.probes[0].in.position;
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
  result.pairings = pair_modes(*nearest, all, model.cells);
  return result;
}

}  // namespace loopsynth
