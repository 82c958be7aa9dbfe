// The exceptions that loopsynth throws. Each has a complete, printable what().
#pragma once

#include <stdexcept>
#include <string>
#include <vector>

namespace loopsynth {

/// One finding about an input file.
struct Diagnostic {
  std::string file;
  int line = 0;    ///< From 1; 0 where the finding has no place in the file.
  int column = 0;  ///< From 1, in characters.
  std::string message;
  std::string source_line;

  /// "file:line:column: message", then the line with a caret under the column.
  [[nodiscard]] std::string text() const;
};

/// The base of every loopsynth exception.
class Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Bad input or usage, with every mistake that was found.
class InputError : public Error {
 public:
  explicit InputError(const std::string& message);
  explicit InputError(std::vector<Diagnostic> diagnostics);
  [[nodiscard]] const std::vector<Diagnostic>& diagnostics() const { return diagnostics_; }

 private:
  std::vector<Diagnostic> diagnostics_;
};

/// A file could not be written.
class IoError : public Error {
 public:
  using Error::Error;
};

/// The circuit's equations have no finite solution.
class NumericalError : public Error {
 public:
  using Error::Error;
};

}  // namespace loopsynth
