#include "model/missing_unit.hpp"

#include <fmt/format.h>

#include "model/model.hpp"

namespace loopsynth {
namespace {

/// A number that has lost its prefix is at least this, as in 0.01 pF. A smaller one is in SI units.
constexpr double least_unprefixed = 0.01;
/// A reactance so many times the ports' impedance, or so small a share, is a mere choke or block.
constexpr double reactance_out_of_scale = 1e4;
/// In Hz. Below it a circuit may be a normalised prototype, whose parts can be of any size.
constexpr double highest_prototype_frequency = 100;

/// The unit whose prefix brings a size to at most `reach`, and to at least a thousandth of that.
std::string unit_within(double reach, double size, const Dimension& dimension) {
  const std::string symbol = unit_symbol(dimension);
  return prefix_for(reach / size, symbol).symbol + symbol;
}

/// Gigahertz, picofarads and nanohenries, all without their units, pass for a prototype at 1 Hz.
/// But its ports still have about 50 Ω, against which even its least capacitor is a short.
bool is_false_prototype(const Surroundings& around) {
  constexpr Range usual_ohms{25, 100};
  constexpr double short_circuit = 1e3;
  return around.frequency < highest_prototype_frequency && around.impedance >= usual_ohms.min &&
         around.impedance <= usual_ohms.max &&
         two_pi * around.frequency * around.least_capacitance * around.impedance > short_circuit;
}

std::optional<std::string> unit_of_reactance(double size, const Dimension& dimension,
                                             const Surroundings& around) {
  constexpr double spread = 30;  // Parts lie about as far above the typical one as below it.
  const bool capacitor = dimension == dimensions::capacitance;
  if (capacitor && is_false_prototype(around)) return "pF";
  const double typical =
      (capacitor ? 1 / around.impedance : around.impedance) / (two_pi * around.frequency);
  if (around.frequency < highest_prototype_frequency || size < reactance_out_of_scale * typical)
    return std::nullopt;
  return unit_within(spread * typical, size, dimension);
}

/// Hundreds may have lost any prefix. Thousands are megahertz only far below the circuit's
/// frequency.
std::optional<std::string> unit_of_frequency(double size, const Surroundings& around) {
  constexpr double far_below = 1e-5;
  const bool lost = size < 1e3
                        ? around.frequency >= lowest_radio_frequency
                        : size < std::min(lowest_radio_frequency, far_below * around.frequency);
  if (!lost) return std::nullopt;
  return unit_within(std::min(10 * around.frequency, 1e9 * size), size, dimensions::frequency);
}

/// The unit that was probably meant; absent if the number makes sense in SI units.
std::optional<std::string> likely_unit(const TypedValue& typed, const Surroundings& around) {
  constexpr double speed_of_light = 299'792'458;
  constexpr double most_wavelengths = 5;  // Of coupled lines.
  const Dimension& dimension = typed.dimension;
  const double size = std::abs(typed.value);
  if (dimension == dimensions::frequency && size > 0) return unit_of_frequency(size, around);
  if (size < least_unprefixed) return std::nullopt;
  if (dimension == dimensions::capacitance || dimension == dimensions::inductance)
    return unit_of_reactance(size, dimension, around);
  if (dimension == dimensions::current) return "µA";
  if (around.frequency < lowest_radio_frequency) return std::nullopt;
  if (dimension == dimensions::power && size >= 1) return typed.difference ? "dB" : "dBm";
  if (dimension == dimensions::time) return "ns";
  if (dimension == dimensions::inductance_per_length) return "nH/m";
  if (dimension == dimensions::capacitance_per_length) return "pF/m";
  if (dimension == dimensions::length && size >= 0.5 &&
      size * around.frequency > most_wavelengths * speed_of_light)
    return "mm";
  return std::nullopt;
}

/// A bare tolerance is absolute, so one that was meant as a share or in dB dwarfs a small value.
bool dwarfs_its_value(const TypedValue& typed, const Surroundings& around) {
  constexpr double least_share = 1e-3;
  constexpr std::array small{dimensions::capacitance, dimensions::inductance, dimensions::current,
                             dimensions::power, dimensions::length};
  const double of = typed.tolerance_of.value_or(0);
  const bool dwarfs = of > 0 && typed.value > of && typed.value >= least_share;
  return dwarfs && around.frequency >= lowest_radio_frequency &&
         std::ranges::count(small, typed.dimension) > 0;
}

/// π may also cancel against a bare number, as in "90 * 2*pi*f0 / w0", which leaves no small angle.
bool is_in_radians(const TypedValue& typed) {
  constexpr double twelfths = 12;
  return typed.typing.pi_power == 1 &&
         (std::abs(typed.value) <= 2 * two_pi ||
          std::abs(std::remainder(typed.value * twelfths / pi, 1)) < 1e-9);
}

}  // namespace

bool states_unit(const Typing& typing, const Dimension& dimension) {
  return typing.prefixed || typing.units == dimension ||
         (dimension == dimensions::angle && typing.in_degrees());
}

std::optional<std::string> missing_unit(const TypedValue& typed, const Surroundings& around) {
  if (states_unit(typed.typing, typed.dimension)) return std::nullopt;
  const double value = typed.value;
  const std::string symbol = unit_symbol(typed.dimension);
  const std::string cause = fmt::format("has no unit, so it is {:.5g} {}", value, symbol);
  if (typed.dimension == dimensions::angle) {
    if (!is_in_radians(typed)) return std::nullopt;
    return fmt::format(
        R"({}, but it looks like radians; multiply it by "1 rad", which gives {:.4g} deg, or by )"
        R"("1 deg" if degrees are meant)",
        cause, value / radians_per_degree);
  }
  const std::optional<std::string> unit = likely_unit(typed, around);
  if (typed.tolerance_of && !typed.formula && (unit || dwarfs_its_value(typed, around))) {
    return fmt::format(R"({}; write a share as "2 %", or give the tolerance its unit)", cause);
  }
  if (!unit) return std::nullopt;
  if (typed.typing.spice_femto) {
    return fmt::format(
        R"(is {0:g} farads, but SPICE reads that F as femto; write "{0:g} fF", or "{0:g} F" if )"
        "farads are meant",
        value);
  }
  const std::string fix =
      typed.formula
          ? fmt::format(R"(give its parameters their units, or multiply it by one, as "1 {}")",
                        *unit)
          : fmt::format(R"(write its unit, as "{0:g} {1}", or "{0:g} {2}" if that is meant)", value,
                        *unit, symbol);
  return fmt::format("{}, which is out of scale in a circuit near {}; {}", cause,
                     engineering(around.frequency, "Hz", 3), fix);
}

std::optional<std::string> missing_unit_in_terms(const Expression& expression,
                                                 const std::optional<Dimension>& dimension,
                                                 const Surroundings& around) {
  for (const BareTerm& term : expression.bare_terms()) {
    // Beside bare parameters or prefixes, a sum is of the key's dimension only if its units agree.
    const bool of_key = term.beside == dimension || (term.beside == dimensions::none &&
                                                     expression.typing().units == dimensions::none);
    const std::optional<Dimension> own = term.certain ? term.beside
                                         : of_key     ? dimension
                                                      : std::nullopt;
    // An offset of some kilohertz is common, and so is taken as it stands.
    if (!own || (own == dimensions::frequency && std::abs(term.value) >= 1e3)) continue;
    if (const auto cause = missing_unit({term.value, *own, term.typing, false, true}, around))
      return "holds a term that " + *cause;
  }
  return std::nullopt;
}

}  // namespace loopsynth
