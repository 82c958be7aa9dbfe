#include "cli/export.hpp"

#include <fmt/format.h>

#include "api/state.hpp"
#include "cli/next_steps.hpp"
#include "cli/terminal.hpp"
#include "io/csv.hpp"
#include "io/output_folder.hpp"
#include "loopsynth/loopsynth.hpp"
#include "model/missing_unit.hpp"
#include "model/text.hpp"

namespace loopsynth {
namespace {

/// PORT[:VOLTS[:DEGREES]]
Feed parse_feed(const std::string& text, const Problem& problem) {
  const std::vector<std::string> parts = split(text, ':');
  if (parts.size() > 3) {
    throw InputError(fmt::format("--drive takes PORT[:VOLTS[:DEGREES]], not \"{}\"", text));
  }
  const double volts =
      parts.size() > 1 ? *quantity("--drive", parts[1], dimensions::voltage, problem) : 1;
  const double degrees =
      parts.size() > 2 ? *quantity("--drive", parts[2], dimensions::angle, problem) : 0;
  return {parts[0], volts * std::polar(1.0, degrees * radians_per_degree)};
}

}  // namespace

std::optional<double> quantity(const std::string& option, const std::optional<std::string>& text,
                               const Dimension& dimension, const Problem& problem) {
  if (!text) return std::nullopt;
  const Location where = option_named(option);
  const auto no_names = [](const std::string&) -> Symbol {
    throw std::invalid_argument("it takes a number with a unit");
  };
  const Expression expression = Expression::parse(*text, no_names, where, dimension);
  const double value = expression.evaluate({}).value;
  if (expression.dimension().value_or(dimension) != dimension || !std::isfinite(value)) {
    fail(where, fmt::format("\"{}\" is not {}", *text, describe(dimension)));
  }
  const Surroundings around{model_of(problem).signal_frequency};
  std::optional<std::string> cause = missing_unit_in_terms(expression, dimension, around);
  if (!cause) cause = missing_unit({value, dimension, expression.typing()}, around);
  if (cause) fail(where, fmt::format("\"{}\" {}", *text, *cause));
  return value;
}

std::string export_files(const Problem& problem, const Arguments& arguments,
                         const std::filesystem::path& folder) {
  const std::optional<double> frequency =
      quantity("--at", arguments.at, dimensions::frequency, problem);
  std::vector<Feed> feeds;
  std::ranges::transform(arguments.drives, std::back_inserter(feeds),
                         [&](const std::string& text) { return parse_feed(text, problem); });
  std::vector<OutputFile> files;
  if (arguments.nonlinear && !arguments.spice) throw InputError("--nonlinear goes with --spice");
  if (arguments.dialect && !arguments.spice) throw InputError("--dialect goes with --spice");
  if (arguments.spice) {
    const SpiceBench bench{arguments.growth,
                           feeds,
                           frequency,
                           quantity("--duration", arguments.duration, dimensions::time, problem),
                           arguments.steps,
                           arguments.nonlinear,
                           spice_dialect(arguments.dialect.value_or("ngspice"))};
    files.push_back({"loop.cir", to_spice(problem, bench)});
  }
  if (arguments.green)
    files.push_back({"green.csv", fields_csv(fields(problem, feeds, frequency))});
  if (arguments.abcd)
    files.push_back({"abcd.csv", abcd_csv(abcd(problem, frequency), problem.probes())});
  if (arguments.smatrix) {
    const Network matrix = network(problem, arguments.sidebands);
    files.push_back({"smatrix.csv", network_csv(matrix)});
    files.push_back({fmt::format("smatrix.s{}p", matrix.ports()), to_touchstone(matrix)});
  }
  if (files.empty())
    throw InputError("export needs at least one of --spice, --smatrix, --green and --abcd");

  std::string text;
  for (const OutputFile& file : files)
    text += fmt::format("Wrote {}\n", (folder / file.name).string());
  const std::vector<MovedFile> moved = update_folder(
      folder, files, OutputKind::exported, problem.to_toml(), problem.state().document.files);
  print_stderr(moved_notice(moved, folder));
  return text;
}

}  // namespace loopsynth
