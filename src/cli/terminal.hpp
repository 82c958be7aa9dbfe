// Everything that the command prints.
#pragma once

#include <chrono>

#include "loopsynth/problem.hpp"
#include "model/model.hpp"

namespace loopsynth {

std::string summary(const Model& model, const Result& result);

/// What --json gives for the commands that have no Result.
std::string notice_json(const std::string& command, const Problem& problem,
                        const std::string& text);

/// False if standard output does not take the text.
[[nodiscard]] bool print_out(const std::string& text);
void print_stderr(const std::string& text);
void print_warnings(const std::vector<std::string>& warnings);
void print_error(const std::string& text, bool with_program_name);

/// One line on standard error that rewrites itself, if that is a terminal.
class ProgressLine {
 public:
  explicit ProgressLine(bool quiet);
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine();

  void show(const std::string& stage, int finished, int total);

 private:
  bool visible_;
  std::chrono::steady_clock::time_point shown_;
};

}  // namespace loopsynth
