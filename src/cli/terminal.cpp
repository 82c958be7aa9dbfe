#include "cli/terminal.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <nlohmann/json.hpp>

#include "io/digest.hpp"
#include "model/text.hpp"
#include "model/topology.hpp"

namespace loopsynth {
namespace {

int characters(const std::string& text) {
  return static_cast<int>(std::ranges::count_if(text, [](char c) { return (c & 0xc0) != 0x80; }));
}

std::string aligned(const TextTable& table) {
  constexpr int most_rows = 60;
  std::vector<std::vector<std::string>> rows(
      table.rows.begin(), table.rows.begin() + std::min(count(table.rows), most_rows));
  if (!table.header.empty()) rows.insert(rows.begin(), table.header);
  std::vector<int> widths(rows[0].size());
  for (const auto& row : rows) {
    for (int i = 0; i < count(row); ++i) widths[i] = std::max(widths[i], characters(row[i]));
  }
  std::string text = "\n" + single_line(table.title) + "\n";
  for (const auto& row : rows) {
    std::string line;
    for (int i = 0; i < count(row); ++i)
      line += single_line(row[i]) + std::string(widths[i] - characters(row[i]) + 2, ' ');
    text += fmt::format("  {}\n", trimmed(line));
  }
  return count(table.rows) > most_rows ? text + fmt::format("  … and {} more in the CSV file\n",
                                                            count(table.rows) - most_rows)
                                       : text;
}

}  // namespace

std::string summary(const Model& model, const Result& result) {
  std::string text = result.title.empty() ? "" : single_line(result.title) + "\n";
  if (!result.modes) text += headline(result) + "\n";
  for (const TextTable& table : command_tables(model, result)) text += aligned(table);
  if (result.modes || result.map || (!result.front.empty() && !result.synthesis) ||
      !result.table.empty())
    return text;
  for (const TextTable& table : design_tables(circuit_of(model, result.design), result.design,
                                              result.start ? &*result.start : nullptr)) {
    text += aligned(table);
  }
  return text;
}

std::string notice_json(const std::string& command, const Problem& problem,
                        const std::string& text) {
  using Json = nlohmann::ordered_json;
  Json json{{"format", 1},
            {"command", command},
            {"title", problem.title()},
            {"parameters", Json::object()},
            {"message", text},
            {"warnings", problem.warnings()}};
  for (const ParameterInfo& parameter : problem.parameters())
    json["parameters"][parameter.name] = parameter.value;
  return json.dump(2, ' ', false, Json::error_handler_t::replace) + "\n";
}

bool print_out(const std::string& text) {
  const bool written =
      std::fwrite(text.data(), 1, text.size(), stdout) == text.size() && std::fflush(stdout) == 0;
  // A reader that has seen enough, such as head, is no failure.
  return written || errno == EPIPE;
}

void print_stderr(const std::string& text) {
  std::ignore = std::fputs(text.c_str(), stderr);
}

void print_warnings(const std::vector<std::string>& warnings) {
  const std::string rule = fmt::format("{:!<78}\n", "");
  for (const std::string& warning : warnings) {
    const bool loud =
        warning.starts_with("THE CIRCUIT OSCILLATES") || warning.starts_with("POOR FIT");
    print_stderr(fmt::format("{0}warning: {1}\n{0}", loud ? rule : "", warning));
  }
}

void print_error(const std::string& text, bool with_program_name) {
  print_stderr((with_program_name ? "loopsynth: " : "") + text + "\n");
}

ProgressLine::ProgressLine(bool quiet) : visible_(!quiet && isatty(STDERR_FILENO) != 0) {}

ProgressLine::~ProgressLine() {
  if (visible_) std::ignore = std::fputs("\r\033[K", stderr);
}

void ProgressLine::show(const std::string& stage, int finished, int total) {
  const auto now = std::chrono::steady_clock::now();
  if (!visible_ || now - shown_ < std::chrono::milliseconds(80)) return;
  shown_ = now;
  print_stderr(fmt::format("\r\033[K{} {}/{}", stage, finished, total));
}

}  // namespace loopsynth
