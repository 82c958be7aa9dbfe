#include "cli/next_steps.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "analysis/power_sweep.hpp"
#include "model/builds.hpp"
#include "model/text.hpp"
#include "model/topology.hpp"
#include "stability/data_doubt.hpp"

namespace loopsynth {
namespace {

namespace fs = std::filesystem;

struct NextStep {
  std::string_view command;
  std::string_view options = {};
};

/// Each command's own check decides, so that none is advised that would refuse the design.
std::vector<NextStep> steps_for(const Model& circuit, const Design& design) {
  std::vector<NextStep> steps{{"analyze"}};
  if (design.status == Status::interrupted) return steps;
  if (Findings().attempt([&] { check_power_axis(circuit, {}); })) steps.push_back({"power"});
  if (Findings().attempt([&] { require_tolerances(circuit, circuit.where, "yield"); }))
    steps.push_back({"yield"});
  const auto lacks_model = [](const Element& part) { return part.data && !poor_fit(part).empty(); };
  if (std::ranges::none_of(circuit.elements, lacks_model)) steps.push_back({"export", " --spice"});
  return steps;
}

}  // namespace

std::string shell_word(const fs::path& path) {
  std::string word = path.string().starts_with('-') ? "." / path : path;
  const auto is_plain = [](char c) {
    return is_letter(c) ? (c & 0x80) == 0 : is_digit(c) || c == '/' || c == '.' || c == '-';
  };
  if (std::ranges::all_of(word, is_plain)) return word;
  return fmt::format("'{}'", replaced(word, "'", R"('\'')"));
}

std::string next_steps(const Model& model, const Result& result, const fs::path& folder) {
  std::string text = fmt::format("\nReport: {}\n", (folder / "report.html").string());
  if (!result.start) return text;
  const std::string design = shell_word(folder / "design.toml");
  text += fmt::format("Design: {}\n", (folder / "design.toml").string());
  if (!result.front.empty()) {
    text += fmt::format("Front:  a design file for each point, in {}\n",
                        (folder / "front" / "").string());
  }
  text += "\nThe problem file still holds the starting values. To go on with this design:\n";
  for (const NextStep& step : steps_for(circuit_of(model, result.design), result.design))
    text += fmt::format("  loopsynth {} {}{}\n", step.command, design, step.options);
  return text;
}

std::string moved_notice(const std::vector<MovedFile>& moved, const fs::path& folder) {
  if (moved.empty()) return "";
  std::vector<std::string> names;  // A subfolder is named once, for all of its files.
  fs::path earlier;
  for (const MovedFile& file : moved) {
    const fs::path name = file.from.lexically_relative(folder);
    const std::string shown = name.has_parent_path() ? name.parent_path() / "" : name;
    if (std::ranges::count(names, shown) == 0) names.push_back(shown);
    earlier = (name.has_parent_path() ? file.to.parent_path() : file.to).parent_path();
  }
  return fmt::format("note: to make room, these files moved to {}: {}\n", earlier.string(),
                     fmt::join(names, ", "));
}

}  // namespace loopsynth
