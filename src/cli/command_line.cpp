#include "cli/command_line.hpp"

#include <fmt/format.h>
#include <omp.h>

#include "api/state.hpp"
#include "cli/arguments.hpp"
#include "cli/export.hpp"
#include "cli/next_steps.hpp"
#include "cli/starters.hpp"
#include "cli/stop_signals.hpp"
#include "cli/terminal.hpp"
#include "io/output_folder.hpp"
#include "io/touchstone.hpp"
#include "loopsynth/loopsynth.hpp"
#include "model/stop.hpp"
#include "model/text.hpp"

namespace loopsynth {
namespace {

namespace fs = std::filesystem;

enum ExitStatus { done = 0, goals_unmet = 1, bad_input = 2, failure = 3, interrupted = 130 };

/// For work that has no best so far. Throws Stopped.
template <class Work>
auto stoppable(const RunOptions& run, const Work& work) {
  std::optional<decltype(work())> value;
  run_until(run.interrupted, [&] { value.emplace(work()); });
  if (!value) throw Stopped();
  return std::move(*value);
}

std::vector<std::pair<std::string, std::string>> settings_of(
    std::string_view flag, const std::vector<std::string>& words) {
  std::vector<std::pair<std::string, std::string>> settings;
  for (const std::string& setting : words) {
    const std::size_t equals = setting.find('=');
    if (equals == std::string::npos)
      throw InputError(fmt::format("{} takes name=value, not \"{}\"", flag, setting));
    settings.emplace_back(trimmed(setting.substr(0, equals)), setting.substr(equals + 1));
  }
  return settings;
}

Problem load(const Arguments& arguments) {
  return Problem::load(arguments.file, {settings_of("--set", arguments.settings), arguments.order});
}

/// A bare number is in dBm.
std::optional<double> power_in_dbm(const std::string& option,
                                   const std::optional<std::string>& text, const Problem& problem) {
  if (!text) return std::nullopt;
  const bool bare = text->find_first_not_of("+-.0123456789 ") == std::string::npos;
  const double watts =
      quantity(option, bare ? *text + " dBm" : *text, dimensions::power, problem).value_or(0);
  if (watts <= 0) throw InputError(option + " must be a level in dBm, or a positive power");
  return dbm_of(watts);
}

Result compute(const Problem& problem, const Arguments& arguments, const RunOptions& run) {
  const std::string& command = arguments.command;
  if (command == "analyze") return analyze(problem, run);
  if (command == "optimize") return optimize(problem, run);
  if (command == "synthesize") return synthesize(problem, run);
  if (command == "pareto") return pareto(problem, arguments.points.value_or(15), run);
  if (command == "map") {
    return map(problem, {arguments.x, arguments.y, arguments.points.value_or(MapAxes().points)},
               run);
  }
  if (command == "yield" && (arguments.retune || !arguments.trims.empty()))
    return retuned_yield(problem, arguments.samples, arguments.trims, run);
  if (command == "yield") return yield(problem, arguments.samples, run);
  if (command == "power") {
    return power(problem,
                 {quantity("--at", arguments.at, dimensions::frequency, problem),
                  power_in_dbm("--from", arguments.from, problem),
                  power_in_dbm("--to", arguments.to, problem),
                  arguments.points.value_or(PowerAxis().points), arguments.probes},
                 run);
  }
  if (command == "modes") return stoppable(run, [&] { return modes(problem, arguments.lossless); });
  if (command == "suggest") {
    const SignalChoice signal{arguments.mode,
                              quantity("--at", arguments.at, dimensions::frequency, problem),
                              !arguments.loaded};
    return stoppable(run, [&] { return suggest(problem, signal); });
  }
  if (arguments.measured.empty()) return retune(problem, run);
  std::vector<Measurement> measurements;
  for (const MeasuredFile& measured : arguments.measured) {
    Network data = stoppable(run, [&] { return read_touchstone(measured.file); });
    require_usable(data, measured.file, {});
    measurements.push_back({std::move(data), arguments.ports, arguments.delays,
                            settings_of("--with", measured.settings)});
  }
  return retune_from(problem, measurements, run);
}

void drop_sweeps(Result& result) {
  const auto drop = [](Design& design) {
    design.frequency.clear();
    design.probes.clear();
  };
  drop(result.design);
  if (result.start) drop(*result.start);
  std::ranges::for_each(result.front, drop);
  if (result.modes) result.modes->modulated.clear();
  result.design.status = Status::interrupted;
}

void require_shown(bool shown) {
  if (!shown) throw IoError("cannot write to standard output");
}

/// Writes the files first, since standard output may be closed, full or blocked. The result is
/// shown even if they cannot be written, so that it is not lost.
void deliver(const Problem& problem, Result& result, const Arguments& arguments,
             const fs::path& folder, const RunOptions& run) {
  // An interrupt that comes now still leaves a moment to finish. Failing that the sweeps, which
  // take the time, are left out.
  Interrupt late(run.interrupted, 0.5);
  const auto complete = [&](const std::function<void()>& step) {
    if (late.attempt(1, step)) return;
    drop_sweeps(result);
    step();
  };
  bool shown = false;
  const auto show = [&] {
    complete([&] {
      shown = print_out(arguments.json    ? to_json(result)
                        : arguments.quiet ? ""
                                          : summary(model_of(problem), result));
    });
    print_warnings(result.warnings);
  };
  std::vector<fs::path> inputs;
  inputs.reserve(arguments.measured.size());
  for (const MeasuredFile& measured : arguments.measured) inputs.emplace_back(measured.file);
  std::vector<MovedFile> moved;
  try {
    complete([&] { moved = write_result(problem, result, folder, inputs); });
  } catch (...) {
    show();
    throw;
  }
  std::error_code ignored;
  if (result.design.status != Status::interrupted) fs::remove(run.journal, ignored);
  show();
  print_stderr(moved_notice(moved, folder));
  if (shown && !arguments.json && !arguments.quiet)
    shown = print_out(next_steps(model_of(problem), result, folder));
  if (!shown)
    throw IoError("cannot write to standard output, but the result is in " + folder.string());
}

int run_computation(const Problem& problem, const Arguments& arguments, const fs::path& folder,
                    RunOptions run) {
  const bool searches = arguments.command == "optimize" || arguments.command == "pareto" ||
                        arguments.command == "retune" || arguments.command == "synthesize";
  if (searches) refuse_to_replace(folder / "design.toml", problem.state().document.files);
  require_writable(folder);
  if (arguments.command == "pareto" || arguments.command == "yield" || arguments.command == "map" ||
      arguments.command == "synthesize")
    run.journal = folder / ("." + arguments.command + ".journal");
  run.threads = arguments.threads;
  run.seed = arguments.seed;
  run.with_network = true;
  Result result;
  {
    ProgressLine progress(arguments.quiet);
    run.progress = [&](const std::string& stage, int finished, int total) {
      progress.show(stage, finished, total);
    };
    result = compute(problem, arguments, run);
  }
  deliver(problem, result, arguments, folder, run);
  if (result.design.status == Status::interrupted) return interrupted;
  return searches && result.design.status == Status::unmet ? goals_unmet : done;
}

int dispatch(const Arguments& arguments, const RunOptions& run) {
  if (arguments.command == "new") {
    const fs::path file = write_starter(arguments.file, arguments.output);
    require_shown(print_out(
        fmt::format("Wrote {}. Try: loopsynth optimize {}\n", file.string(), shell_word(file))));
    return done;
  }
  if (arguments.threads > 0) omp_set_num_threads(arguments.threads);
  const Problem problem = stoppable(run, [&] { return load(arguments); });
  const fs::path folder = arguments.output.empty() ? "results" / fs::path(arguments.file).stem()
                                                   : fs::path(arguments.output);
  if (arguments.command != "check" && arguments.command != "export")
    return run_computation(problem, arguments, folder, run);
  print_warnings(problem.warnings());
  const std::string text =
      arguments.command == "check"
          ? fmt::format("{} is valid.\n{}", arguments.file, problem.describe())
          : stoppable(run, [&] { return export_files(problem, arguments, folder); });
  require_shown(print_out(arguments.json    ? notice_json(arguments.command, problem, text)
                          : arguments.quiet ? ""
                                            : text));
  return done;
}

int exit_status_of(const std::vector<std::string>& words, const RunOptions& run) {
  try {
    const std::optional<Arguments> arguments = parse_arguments(words);
    return arguments ? dispatch(*arguments, run) : done;
  } catch (const InputError& error) {
    print_error(error.what(), error.diagnostics().front().file.empty());
    return bad_input;
  } catch (const Stopped&) {
    print_error("interrupted; nothing was written", true);
    return interrupted;
  } catch (const std::bad_alloc&) {
    print_error("out of memory; lower the order, the cells or the points", true);
  } catch (const std::exception& error) {
    print_error(error.what(), true);
  }
  return failure;
}

}  // namespace

int run_command_line(const std::vector<std::string>& words, const StoppableExecutor& executor) {
  return with_stop_signals([&] {
    return exit_status_of(words, {.interrupted = stop_requested, .stoppable_executor = executor});
  });
}

}  // namespace loopsynth
