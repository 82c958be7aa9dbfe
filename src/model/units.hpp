// Physical dimensions, the units that spell them, and engineering notation.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

namespace loopsynth {

/// Exponents of ohm, second, volt, metre, kelvin, degree, decibel, and the root of a milliwatt.
struct Dimension {
  std::array<double, 8> exponents{};

  bool operator==(const Dimension&) const = default;
  /// This dimension times other^power.
  [[nodiscard]] Dimension times(const Dimension& other, double power) const;
  /// The exponent in this dimension of `base`, which is one of the eight.
  [[nodiscard]] double power_of(const Dimension& base) const;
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
inline constexpr Dimension current{{-1, 0, 1}};
inline constexpr Dimension power{{-1, 0, 2}};
inline constexpr Dimension length{{0, 0, 0, 1}};
inline constexpr Dimension inductance_per_length{{1, 1, 0, -1}};
inline constexpr Dimension capacitance_per_length{{-1, 1, 0, -1}};
inline constexpr Dimension temperature{{0, 0, 0, 0, 1}};
inline constexpr Dimension angle{{0, 0, 0, 0, 0, 1}};
inline constexpr Dimension level{{0, 0, 0, 0, 0, 0, 1}};
/// Of a probe that is √(P/1 mW), whose level is in dBm.
inline constexpr Dimension power_level{{0, 0, 0, 0, 0, 0, 0, 1}};
}  // namespace dimensions

inline constexpr double milliwatt = 1e-3;

/// It has the floor of decibels().
double dbm_of(double watts);
double watts_of(double dbm);

/// A number in this unit is number·10^decade·factor in SI. The decade is kept apart so that
/// "7.8 pF" and 7.8e-12 are the same double.
struct Unit {
  Dimension dimension;
  int decade = 0;
  double factor = 1;
  bool logarithmic = false;  ///< The number is in dB over 10^decade.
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

/// "2.77 GHz". A power is given in dBm.
std::string engineering(double value, std::string_view unit, int digits = 5);

}  // namespace loopsynth
