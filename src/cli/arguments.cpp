#include "cli/arguments.hpp"

#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <limits>

#include "loopsynth/loopsynth.hpp"
#include "model/decimal.hpp"
#include "model/diagnostics.hpp"

namespace loopsynth {
namespace {

/// CLI11 itself would read 010 as octal.
template <class Integer = int, class Target>
CLI::Option* add_integer(CLI::App* command, const std::string& name, Target& target,
                         const std::string& purpose,
                         Integer least = std::numeric_limits<Integer>::min(),
                         Integer most = std::numeric_limits<Integer>::max()) {
  const auto read = [&target, name, least, most](const std::string& text) {
    const std::optional<Integer> value = decimal<Integer>(text);
    if (!value || *value < least || *value > most) {
      throw InputError(fmt::format(
          "{} takes a whole number{}, not \"{}\"", name,
          std::cmp_less(least, 0) ? "" : fmt::format(" from {} to {}", least, most), text));
    }
    target = *value;
  };
  return command->add_option_function<std::string>(name, read, purpose)->type_name("N");
}

CLI::App* add_command(CLI::App& app, Arguments& arguments, const std::string& name,
                      const std::string& purpose) {
  CLI::App* command = app.add_subcommand(name, purpose);
  command->add_option("FILE", arguments.file, "The problem file")->required();
  command->add_option("--set", arguments.settings, "Fix a parameter (repeatable)")
      ->type_name("NAME=VALUE")
      ->allow_extra_args(false);
  command->add_option("--order", arguments.order, "Harmonics per tone: 5, or 5,3, or auto")
      ->type_name("L");
  add_integer(command, "--threads", arguments.threads,
              "Threads to use (default: all cores, or the CPU quota)", 1, 1024);
  add_integer<std::uint64_t>(command, "--seed", arguments.seed,
                             "The seed of a search or a yield run");
  command
      ->add_option("-o,--output", arguments.output,
                   "The output folder (default: results/<file stem>)")
      ->type_name("DIR");
  command->add_flag("--json", arguments.json, "Print the result as JSON, and nothing else");
  command->add_flag("--quiet", arguments.quiet, "Print only warnings and errors");
  return command;
}

void add_export(CLI::App& app, Arguments& arguments) {
  CLI::App* command =
      add_command(app, arguments, "export", "Write the circuit or its fields for other tools");
  command->add_flag("--spice", arguments.spice, "The whole loop as a SPICE netlist: loop.cir");
  command->add_flag("--smatrix", arguments.smatrix,
                    "The S-matrix over ports and harmonics: smatrix.csv");
  command->add_flag("--green", arguments.green, "All voltages and currents: green.csv");
  command->add_flag("--abcd", arguments.abcd, "The cell's ABCD and delay matrices: abcd.csv");
  command->add_option("--at", arguments.at, "The signal frequency")->type_name("FREQUENCY");
  command
      ->add_option("--drive", arguments.drives,
                   "A source, such as P[m=1] or P[0]:2:90 (repeatable)")
      ->type_name("PORT[:VOLTS[:DEGREES]]")
      ->allow_extra_args(false);
  add_integer(command, "--sidebands", arguments.sidebands,
              "The highest harmonic in the S-matrix (default: 1)")
      ->type_name("L");
  command->add_flag("--growth", arguments.growth,
                    "Make the SPICE bench kick the loop instead of driving it");
  command->add_flag("--nonlinear", arguments.nonlinear,
                    "Write varactors and junctions by their laws, and pumps as sources");
  command->add_option("--dialect", arguments.dialect, "ngspice (default) or ltspice")
      ->type_name("NAME");
  command->add_option("--duration", arguments.duration, "The length of the SPICE run")
      ->type_name("TIME");
  add_integer(command, "--steps", arguments.steps,
              "SPICE steps per shortest period (default: 100)");
}

void add_retune(CLI::App& app, Arguments& arguments) {
  CLI::App* retune = add_command(app, arguments, "retune",
                                 "Make a tuning table, or correct the pump from measurements");
  // These two act as they are read, since a setting belongs to the file before it.
  CLI::Option* measured =
      retune
          ->add_option_function<std::string>(
              "--measured", [&](const std::string& file) { arguments.measured.push_back({file}); },
              "Touchstone data, taken at the file's settings (repeatable)")
          ->type_name("FILE")
          ->trigger_on_parse();
  const auto add_setting = [&](const std::string& setting) {
    if (arguments.measured.empty())
      throw InputError("--with must follow the --measured that it is for");
    arguments.measured.back().settings.push_back(setting);
  };
  retune
      ->add_option_function<std::string>("--with", add_setting,
                                         "A setting that differed in that measurement (repeatable)")
      ->type_name("NAME=VALUE")
      ->trigger_on_parse();
  retune->add_option("--port", arguments.ports, "The terminal at the data's next port (repeatable)")
      ->type_name("PORT")
      ->allow_extra_args(false)
      ->needs(measured);
  retune->add_flag("--delays", arguments.delays, "Also fit a fixture delay per port")
      ->needs(measured);
}

void add_power(CLI::App& app, Arguments& arguments) {
  CLI::App* command =
      add_command(app, arguments, "power", "Levels against input power, with P1dB and IIP3");
  command->add_option("--at", arguments.at, "The signal frequency")->type_name("FREQUENCY");
  command->add_option("--from", arguments.from, "The least power (default: well below P1dB)")
      ->type_name("DBM");
  command->add_option("--to", arguments.to, "The most power (default: just above P1dB)")
      ->type_name("DBM");
  add_integer(command, "--points", arguments.points, "How many powers (default: 61)");
  command->add_option("--probe", arguments.probes, "Sweep this probe, not all (repeatable)")
      ->type_name("NAME")
      ->allow_extra_args(false);
}

void add_commands(CLI::App& app, Arguments& arguments) {
  add_command(app, arguments, "check",
              "Validate a file, and say what would be solved and searched");
  add_command(app, arguments, "analyze",
              "Sweep the probes, score the goals, judge stability and convergence");
  add_command(app, arguments, "optimize", "Search, then analyse the best design");
  CLI::App* pareto =
      add_command(app, arguments, "pareto",
                  "Find the trade-off of two or three objectives, or of one and the yield");
  add_integer(pareto, "--points", arguments.points, "Points on the front (default: 15)");
  add_command(app, arguments, "synthesize",
              "Choose the parts of the [networks]: the best circuit of each size");
  add_retune(app, arguments);
  CLI::App* map =
      add_command(app, arguments, "map", "Goals and stability over two parameters' ranges");
  map->add_option("--x", arguments.x, "The parameter across")->required()->type_name("NAME");
  map->add_option("--y", arguments.y, "The parameter upward")->required()->type_name("NAME");
  add_integer(map, "--points", arguments.points, "Points along each axis (default: 31)");
  CLI::App* yield =
      add_command(app, arguments, "yield", "Monte Carlo over the parameters' tolerances");
  add_integer(yield, "--samples", arguments.samples, "How many (default: 500)");
  yield->add_flag("--retune", arguments.retune, "Retune each build's pump and biases first");
  yield->add_option("--trim", arguments.trims, "Retune by this parameter instead (repeatable)")
      ->type_name("NAME")
      ->allow_extra_args(false);
  add_power(app, arguments);
  add_command(app, arguments, "modes", "Resonances and dispersion")
      ->add_flag("--lossless", arguments.lossless, "Lift ports and losses");
  CLI::App* suggest =
      add_command(app, arguments, "suggest", "The pumps that couple a signal mode to each idler");
  add_integer(suggest, "--mode", arguments.mode, "The signal's azimuthal order")->type_name("M");
  suggest->add_option("--at", arguments.at, "Take the signal mode nearest to this")
      ->type_name("FREQUENCY");
  CLI::Option* loaded = suggest->add_flag("--loaded", arguments.loaded, "Keep ports and losses");
  suggest->add_flag("--lossless", arguments.lossless, "Lift ports and losses (the default)")
      ->excludes(loaded);
  add_export(app, arguments);
  CLI::App* starter = app.add_subcommand("new", "Write a commented starter file");
  starter
      ->add_option("KIND", arguments.file,
                   "circulator, amplifier, josephson, antenna, filter or n-path")
      ->required();
  starter->add_option("FILE,-o,--output", arguments.output, "Where to (default: KIND.toml)");
}

}  // namespace

std::optional<Arguments> parse_arguments(std::vector<std::string> words) {
  Arguments arguments;
  CLI::App app("loopsynth designs time-modulated RF loops.", "loopsynth");
  app.set_version_flag("--version", "loopsynth " + version());
  app.require_subcommand(1);
  app.footer("Run loopsynth COMMAND --help for a command's options.");
  add_commands(app, arguments);
  std::vector<std::string> commands;
  for (const CLI::App* command : app.get_subcommands({})) commands.push_back(command->get_name());
  if (!words.empty() && !words[0].starts_with('-') && std::ranges::count(commands, words[0]) == 0) {
    throw InputError(no_such("command", words[0], commands));
  }
  std::ranges::reverse(words);
  try {
    app.parse(words);
  } catch (const CLI::Success& request) {
    app.exit(request);
    return std::nullopt;
  } catch (const CLI::ParseError& error) {
    throw InputError(std::string(error.what()) + "; see loopsynth --help");
  }
  arguments.command = app.get_subcommands().front()->get_name();
  return arguments;
}

}  // namespace loopsynth
