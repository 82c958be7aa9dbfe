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

/// A parameter as an expression sees it. One given as a bare number has no known dimension.
struct Symbol {
  int index = 0;
  std::optional<Dimension> dimension;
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

  /// Throws InputError at `where`.
  static Expression parse(const std::string& text, const SymbolLookup& lookup, Location where);

  [[nodiscard]] Dual evaluate(std::span<const Dual> parameters) const;

  /// Absent where bare numbers leave it open; these are then read in SI units.
  [[nodiscard]] const std::optional<Dimension>& dimension() const { return dimension_; }
  [[nodiscard]] std::vector<int> parameters() const;
  /// The parameter's index if the expression is that alone, else −1.
  [[nodiscard]] int sole_parameter() const;
  [[nodiscard]] const Location& where() const { return where_; }

 private:
  std::vector<Step> steps_;  // postfix
  std::optional<Dimension> dimension_;
  Location where_;
};

}  // namespace loopsynth
