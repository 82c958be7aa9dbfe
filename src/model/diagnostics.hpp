// Places in input files, and the collection of mistakes found at them.
#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "loopsynth/error.hpp"

namespace loopsynth {

struct Source {
  std::string name;
  std::string text;
  /// Those that were not UTF-8, and were read as Windows-1252.
  std::vector<int> guessed_lines = {};
};

struct Location {
  std::shared_ptr<const Source> source;
  int line = 0;
  int column = 0;
};

/// The place of a value that comes from an option such as --set, not from a file.
Location option_named(const std::string& name);

Diagnostic diagnose(const Location& where, std::string message);

/// Throws an InputError.
[[noreturn]] void fail(const Location& where, std::string message);

/// Collects mistakes, so that a user sees all of them at once.
class Findings {
 public:
  void error(const Location& where, std::string message);
  void warn(const Location& where, const std::string& message);

  /// Runs `step`, and records an InputError instead of passing it on. True if there was none.
  template <class Step>
  bool attempt(const Step& step) {
    try {
      step();
      return true;
    } catch (const InputError& error) {
      for (const Diagnostic& diagnostic : error.diagnostics()) record(diagnostic);
      return false;
    }
  }

  [[nodiscard]] bool clean() const { return errors_.empty(); }
  /// With the warnings, one of which may be the cause.
  void throw_errors() const;
  [[nodiscard]] std::vector<std::string> warnings() const;

 private:
  void record(Diagnostic diagnostic);

  std::vector<Diagnostic> errors_;
  std::vector<Diagnostic> warnings_;
};

/// The tail of a message about an unknown word: the likely one, or else the choices.
std::string suggestion(std::string_view word, const std::vector<std::string>& choices);

/// There is no `what` called `word`, with a suggestion.
std::string no_such(std::string_view what, std::string_view word,
                    const std::vector<std::string>& choices);

template <class Container>
std::vector<std::string> names_of(const Container& items) {
  std::vector<std::string> names;
  names.reserve(items.size());
  for (const auto& item : items) names.emplace_back(item.name);
  return names;
}

}  // namespace loopsynth
