#include "cli/export.hpp"

#include <fmt/core.h>

#include "api/state.hpp"
#include "io/csv.hpp"
#include "io/text_file.hpp"
#include "loopsynth/loopsynth.hpp"

namespace loopsynth {
namespace {

/// PORT[:VOLTS[:DEGREES]]
Feed parse_feed(const std::string& text) {
  std::array<std::optional<std::string>, 3> parts;
  std::size_t start = 0;
  for (int i = 0; i < count(parts) && start <= text.size(); ++i) {
    const std::size_t end =
        i + 1 == count(parts) ? text.size() : std::min(text.find(':', start), text.size());
    parts[i] = text.substr(start, end - start);
    start = end + 1;
  }
  const double volts = quantity("--drive", parts[1], dimensions::voltage).value_or(1);
  return {*parts[0],
          volts * std::polar(1.0, quantity("--drive", parts[2], dimensions::angle).value_or(0) *
                                      radians_per_degree)};
}

}  // namespace

std::optional<double> quantity(const std::string& option, const std::optional<std::string>& text,
                               const Dimension& dimension) {
  if (!text) return std::nullopt;
  const Location where{std::make_shared<const Source>(Source{option, ""})};
  const auto no_names = [](const std::string&) -> Symbol {
    throw std::invalid_argument("it takes a number with a unit");
  };
  const Expression expression = Expression::parse(*text, no_names, where);
  const double value = expression.evaluate({}).value;
  if (expression.dimension().value_or(dimension) != dimension || !std::isfinite(value)) {
    fail(where, fmt::format("\"{}\" is not {}", *text, describe(dimension)));
  }
  return value;
}

std::string export_files(const Problem& problem, const Arguments& arguments,
                         const std::filesystem::path& folder) {
  const std::optional<double> frequency = quantity("--at", arguments.at, dimensions::frequency);
  std::vector<Feed> feeds;
  std::ranges::transform(arguments.drives, std::back_inserter(feeds), parse_feed);
  std::vector<OutputFile> files;
  if (arguments.spice) {
    files.push_back({"loop.cir", to_spice(problem, {arguments.growth, feeds, frequency,
                                                    quantity("--duration", arguments.duration,
                                                             dimensions::time),
                                                    arguments.steps})});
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
  write_files(folder, files, problem.state().document.files);
  std::string text;
  for (const OutputFile& file : files)
    text += fmt::format("Wrote {}\n", (folder / file.name).string());
  return text;
}

}  // namespace loopsynth
