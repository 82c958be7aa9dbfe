// Values of a problem file: numbers with units, and arithmetic over parameters.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "model/diagnostics.hpp"
#include "model/dual.hpp"
#include "model/units.hpp"

namespace loopsynth {

/// What the way a value was typed leaves to be checked, once a key gives it a dimension.
struct Typing {
  std::string prefix;   ///< Set for a lone number whose prefix has no unit, as in "7.8p".
  double pi_power = 0;  ///< 1 for "pi/2", which as an angle was meant in radians.
};

/// A value such as "2R", whose letters could also be a parameter that has lost its "*".
struct ShortForm {
  std::string digits;
  std::string letters;
};

/// A parameter as an expression sees it. One given as a bare number has no known dimension.
struct Symbol {
  int index = 0;
  std::optional<Dimension> dimension;
  double value = 0;  ///< At the file's own values.
  Typing typing = {};
};

/// Finds a parameter by name. Throws std::invalid_argument, with the cause, if there is none.
using SymbolLookup = std::function<Symbol(const std::string&)>;

class Expression {
 public:
  enum class Code { number, parameter, add, subtract, multiply, divide, power, negate, root };
  struct Step {
    Code code = Code::number;
    double number = 0;
    int parameter = 0;
  };

  explicit Expression(double number = 0, Location where = {});

  /// `wanted` is the dimension that it must have, which settles what a short form such as "10K"
  /// means. Throws InputError at `where`.
  static Expression parse(const std::string& text, const SymbolLookup& lookup, Location where,
                          const std::optional<Dimension>& wanted = {});

  [[nodiscard]] Dual evaluate(std::span<const Dual> parameters) const;

  /// Absent where bare numbers leave it open; these are then read in SI units.
  [[nodiscard]] const std::optional<Dimension>& dimension() const { return dimension_; }
  [[nodiscard]] const Typing& typing() const { return typing_; }
  /// What is legal in it but was probably not meant, in words that follow the key's name. `value`
  /// is its value, and `taken_as` the dimension that a key gives it if it has none.
  [[nodiscard]] std::vector<std::string> doubts(double value,
                                                const std::optional<Dimension>& taken_as) const;
  [[nodiscard]] const std::vector<ShortForm>& short_forms() const { return short_forms_; }
  [[nodiscard]] std::vector<int> parameters() const;
  /// The parameter's index if the expression is that alone, else −1.
  [[nodiscard]] int sole_parameter() const;
  [[nodiscard]] const Location& where() const { return where_; }

 private:
  std::vector<Step> steps_;  // postfix
  std::optional<Dimension> dimension_;
  Typing typing_;
  std::vector<std::string> doubts_;
  std::vector<ShortForm> short_forms_;
  Location where_;
};

}  // namespace loopsynth
