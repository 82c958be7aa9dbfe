#include "model/quantity.hpp"

#include <fmt/format.h>

#include <charconv>
#include <stdexcept>

#include "model/numbers.hpp"
#include "model/text.hpp"

namespace loopsynth {
namespace {

/// digits·10^decade, rounded once where it can be.
double scaled(const std::string& digits, int decade) {
  const bool plain = digits.find_first_of("eE") == std::string::npos;
  const std::string text = plain ? fmt::format("{}e{}", digits, decade) : digits;
  double number = 0;
  if (std::from_chars(text.data(), text.data() + text.size(), number).ec != std::errc())
    throw std::invalid_argument("it is out of range");
  return plain ? number : number * std::pow(10.0, decade);
}

/// In "4n7" and "2R2" the letters stand for the decimal point. Rewrites that as "4.7" and "n".
bool take_decimals(std::string& digits, std::string& spelling) {
  const std::size_t first = spelling.find_first_of("0123456789");
  if (first == std::string::npos || !std::ranges::all_of(digits, is_digit)) return false;
  const std::size_t end =
      std::min(spelling.find_first_not_of("0123456789", first), spelling.size());
  const std::string letters = spelling.substr(0, first);
  if (!bare_prefix(letters) && lower_case(letters) != "r" && letters != "V") return false;
  digits += "." + spelling.substr(first, end - first);
  spelling.erase(first, end - first);
  return true;
}

std::optional<Unit> unit_if_any(const std::string& spelling) {
  try {
    return parse_unit(spelling);
  } catch (const std::invalid_argument&) {
    if (!bare_prefix(spelling)) throw;
    return std::nullopt;
  }
}

}  // namespace

Quantity read_quantity(std::string digits, std::string spelling, bool adjacent,
                       const std::optional<Dimension>& wanted) {
  const bool marked = adjacent && take_decimals(digits, spelling);
  if (marked && spelling == "M") spelling = "meg";  // SPICE has no such form, so it is not milli.
  std::optional<Unit> unit = unit_if_any(spelling);
  // "10K" and "1m" are kelvin and metres, unless the key asks for a part's value.
  const bool part = wanted == dimensions::resistance || wanted == dimensions::capacitance ||
                    wanted == dimensions::inductance || wanted == dimensions::frequency;
  if (unit && (marked || (part && adjacent)) && (spelling == "K" || spelling == "m")) unit.reset();
  if (!unit) return {scaled(digits, *bare_prefix(spelling)), {}, spelling, true};
  if (unit->logarithmic)
    return {std::pow(10.0, scaled(digits, 0) / 10 + unit->decade), unit->dimension};
  return {scaled(digits, unit->decade) * unit->factor,
          unit->dimension,
          {},
          marked || lower_case(spelling) == "r"};
}

int significant_digits(double value) {
  constexpr int most_resolved = 13;  // Beyond that, the rounding of the test itself decides.
  if (value == 0 || !std::isfinite(value)) return 0;
  double scaled = std::abs(value) / std::pow(10.0, std::floor(std::log10(std::abs(value))));
  for (int digits = 1; digits <= most_resolved; ++digits, scaled *= 10) {
    if (std::abs(scaled - std::round(scaled)) < 4e-15 * scaled) return digits;
  }
  return std::numeric_limits<double>::max_digits10;
}

bool looks_like_radians(double value) {
  // A step in degrees counts from so many digits on that few other numbers hit it by chance.
  constexpr std::array<std::pair<double, int>, 6> steps{
      {{45, 3}, {120, 3}, {15, 4}, {22.5, 4}, {36, 4}, {1, 6}}};
  const double size = std::abs(value);
  if (!(size > radians_per_degree / 2 && size < 1.001 * two_pi)) return false;
  const int digits = significant_digits(size);
  const double last = std::max(std::pow(10.0, std::floor(std::log10(size)) + 1 - digits), 1e-12);
  return std::ranges::any_of(steps, [&](const std::pair<double, int>& step) {
    const double short_by = -std::remainder(size, step.first * radians_per_degree) / last;
    // A longer number may have been cut off instead of rounded, as 3.1415 is.
    return digits >= step.second && short_by >= -0.5 && short_by < (digits > 4 ? 1 : 0.5);
  });
}

bool looks_like_degrees(double value) {
  constexpr double step = 15;
  return value != 0 && std::abs(value) <= 360 && std::fmod(value, step) == 0;
}

}  // namespace loopsynth
