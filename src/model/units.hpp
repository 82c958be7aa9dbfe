// Physical dimensions, the units that spell them, and engineering notation.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

namespace loopsynth {

/// Exponents of ohm, second, volt, metre, kelvin, degree and decibel.
struct Dimension {
  std::array<double, 7> exponents{};

  bool operator==(const Dimension&) const = default;
  /// This dimension times other^power.
  [[nodiscard]] Dimension times(const Dimension& other, double power) const;
};

namespace dimensions {
inline constexpr Dimension none{};
inline constexpr Dimension resistance{{1}};
inline constexpr Dimension conductance{{-1}};
inline constexpr Dimension time{{0, 1}};
inline constexpr Dimension frequency{{0, -1}};
inline constexpr Dimension inductance{{1, 1}};
inline constexpr Dimension capacitance{{-1, 1}};
inline constexpr Dimension voltage{{0, 0, 1}};
inline constexpr Dimension length{{0, 0, 0, 1}};
inline constexpr Dimension inductance_per_length{{1, 1, 0, -1}};
inline constexpr Dimension capacitance_per_length{{-1, 1, 0, -1}};
inline constexpr Dimension temperature{{0, 0, 0, 0, 1}};
inline constexpr Dimension angle{{0, 0, 0, 0, 0, 1}};
inline constexpr Dimension level{{0, 0, 0, 0, 0, 0, 1}};
}  // namespace dimensions

/// A number in this unit is number·10^decade·factor in SI. The decade is kept apart so that
/// "7.8 pF" and 7.8e-12 are the same double.
struct Unit {
  Dimension dimension;
  int decade = 0;
  double factor = 1;
};

/// Throws std::invalid_argument, with the cause, for an unknown or ambiguous spelling.
Unit parse_unit(std::string_view spelling);

/// The power of ten of a prefix that stands without its unit, as in "7.8p" or "1meg"; absent if the
/// spelling is no prefix.
std::optional<int> bare_prefix(std::string_view spelling);

/// Why a prefix without its unit cannot be taken for that dimension; empty if it can.
std::string prefix_objection(std::string_view prefix, const Dimension& dimension);

/// "a capacitance"
std::string describe(const Dimension& dimension);

/// "F"; empty for a pure number or a dimension without a unit of its own.
std::string unit_symbol(const Dimension& dimension);

/// The SI prefix that suits a magnitude, and what it multiplies by.
struct Prefix {
  std::string symbol;
  double factor = 1;
};
Prefix prefix_for(double magnitude, std::string_view unit);

/// "2.77 GHz"
std::string engineering(double value, std::string_view unit, int digits = 5);

}  // namespace loopsynth
