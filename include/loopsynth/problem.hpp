// A checked problem file. docs/problem-file.md describes the format.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "loopsynth/result.hpp"

namespace loopsynth {

/// Changes to a file, written as they would be in it: {"fm", "2.5 GHz"}.
struct Overrides {
  std::vector<std::pair<std::string, std::string>> parameters;  ///< Each becomes fixed.
  std::optional<std::string> order;                             ///< "5", "5,3" or "auto".
};

struct ParameterInfo {
  std::string name;
  std::string unit;
  double value = 0;
  std::optional<double> min;  ///< With `max`, set where it is searched over a range.
  std::optional<double> max;
  std::vector<double> choices;  ///< Set where it is enumerated.
  std::string series = {};      ///< Such as "E24", where a design takes a preferred value.
};

/// Immutable, cheap to copy, and safe to share between threads.
/// Whatever makes one throws InputError, with every mistake that was found.
class Problem {
 public:
  static Problem load(const std::filesystem::path& file, const Overrides& overrides = {});
  /// Paths in the text are relative to `folder`.
  static Problem parse(const std::string& text, const std::filesystem::path& folder = {});

  [[nodiscard]] Problem with(const Overrides& overrides) const;
  /// With a design's values and harmonic order: what design.toml holds.
  [[nodiscard]] Problem with(const Design& design) const;

  [[nodiscard]] std::string title() const;
  [[nodiscard]] std::vector<ParameterInfo> parameters() const;
  [[nodiscard]] std::vector<std::string> probes() const;
  [[nodiscard]] std::vector<std::string> warnings() const;
  /// What would be solved and searched, in words.
  [[nodiscard]] std::string describe() const;
  /// A problem file that needs no other file.
  [[nodiscard]] std::string to_toml() const;

  struct State;
  /// For the library's own use.
  [[nodiscard]] const State& state() const { return *state_; }

 private:
  explicit Problem(std::shared_ptr<const State> state) : state_(std::move(state)) {}

  std::shared_ptr<const State> state_;
};

}  // namespace loopsynth
