#include "model/diagnostics.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>
#include <tuple>

#include "model/numbers.hpp"
#include "model/text.hpp"
#include "model/utf8.hpp"

namespace loopsynth {
namespace {

constexpr int most_errors = 50;
constexpr int longest_shown_line = 400;

std::string line_of(std::string_view text, int line) {
  std::size_t start = 0;
  for (int i = 1; i < line; ++i) {
    start = text.find('\n', start);
    if (start == std::string_view::npos) return {};
    ++start;
  }
  const std::string_view found = text.substr(start, text.find('\n', start) - start);
  return count(found) > longest_shown_line ? std::string() : single_line(found);
}

std::string all_texts(const std::vector<Diagnostic>& diagnostics) {
  std::string text;
  for (const Diagnostic& diagnostic : diagnostics) {
    text += (text.empty() ? "" : "\n") + diagnostic.text();
  }
  return text;
}

int edit_distance(const std::string& a, const std::string& b) {
  std::vector<int> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    int diagonal = row[0]++;
    for (int j = 1; j <= count(b); ++j) {
      const int replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = row[j];
      row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
    }
  }
  return row.back();
}

}  // namespace

std::string Diagnostic::text() const {
  std::string result = file.empty() ? message
                       : line == 0  ? fmt::format("{}: {}", file, message)
                                    : fmt::format("{}:{}:{}: {}", file, line, column, message);
  if (!file.empty() && line > 0 && !source_line.empty()) {
    result +=
        fmt::format("\n{:5} | {}\n      | {:>{}}", line, source_line, "^", std::max(column, 1));
  }
  // A file's name may hold any bytes.
  return valid_utf8(result);
}

InputError::InputError(const std::string& message)
    : InputError(std::vector{diagnose({}, message)}) {}

InputError::InputError(std::vector<Diagnostic> diagnostics)
    : Error(all_texts(diagnostics)), diagnostics_(std::move(diagnostics)) {}

Location option_named(const std::string& name) {
  return {std::make_shared<const Source>(Source{name, ""})};
}

Diagnostic diagnose(const Location& where, std::string message) {
  Diagnostic diagnostic{"", where.line, where.column, std::move(message), ""};
  if (where.source) {
    diagnostic.file = where.source->name;
    if (where.line > 0) diagnostic.source_line = line_of(where.source->text, where.line);
  }
  return diagnostic;
}

void fail(const Location& where, std::string message) {
  throw InputError({diagnose(where, std::move(message))});
}

void Findings::error(const Location& where, std::string message) {
  if (count(errors_) < most_errors) record(diagnose(where, std::move(message)));
}

void Findings::record(Diagnostic diagnostic) {
  const bool repeated = std::ranges::any_of(errors_, [&](const Diagnostic& earlier) {
    return earlier.line == diagnostic.line && earlier.message == diagnostic.message;
  });
  if (!repeated && count(errors_) < most_errors) errors_.push_back(std::move(diagnostic));
}

void Findings::warn(const Location& where, const std::string& message) {
  Diagnostic warning = diagnose(where, message);
  const auto same = [&](const Diagnostic& earlier) {
    return earlier.line == warning.line && earlier.message == message;
  };
  if (count(warnings_) < most_errors && std::ranges::none_of(warnings_, same))
    warnings_.push_back(std::move(warning));
}

std::vector<std::string> Findings::warnings() const {
  std::vector<std::string> texts(warnings_.size());
  std::ranges::transform(warnings_, texts.begin(), &Diagnostic::text);
  return texts;
}

void Findings::throw_errors() const {
  if (clean()) return;
  std::vector<Diagnostic> sorted = errors_;
  std::ranges::stable_sort(sorted, [](const Diagnostic& a, const Diagnostic& b) {
    return std::tie(a.file, a.line) < std::tie(b.file, b.line);
  });
  for (const Diagnostic& warning : warnings_)
    sorted.emplace_back(warning).message.insert(0, "warning: ");
  throw InputError(std::move(sorted));
}

std::string suggestion(std::string_view word, const std::vector<std::string>& choices) {
  constexpr int longest_word = 64;
  constexpr int most_listed = 20;
  const std::string* nearest = nullptr;
  int least = std::min(count(word), 2 + (count(word) + 1) / 5);
  for (const std::string& choice : choices) {
    if (count(word) > longest_word || count(choice) > longest_word) continue;
    const int distance = edit_distance(lower_case(word), lower_case(choice));
    if (distance < least) {
      least = distance;
      nearest = &choice;
    }
  }
  if (nearest != nullptr) return fmt::format("; did you mean \"{}\"?", *nearest);
  if (choices.empty() || count(choices) > most_listed) return {};
  return fmt::format("; the choices are {}", fmt::join(choices, ", "));
}

std::string no_such(std::string_view what, std::string_view word,
                    const std::vector<std::string>& choices) {
  return fmt::format("there is no {} \"{}\"{}", what, word, suggestion(word, choices));
}

}  // namespace loopsynth
