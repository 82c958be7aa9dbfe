// Values of a problem file: numbers with units, and arithmetic over parameters.
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "model/diagnostics.hpp"
#include "model/operations.hpp"
#include "model/units.hpp"

namespace loopsynth {

/// What the way a value was typed leaves to be checked, once a key gives it a dimension.
struct Typing {
  std::string prefix = {};  ///< Set for a lone number whose prefix has no unit, as in "7.8p".
  double pi_power = 0;      ///< 1 for "pi/2" or 1.571, which as an angle was meant in radians.
  Dimension units = {};  ///< Of the units typed in it: a capacitance for "k * 2 pF", whatever k is.
  bool prefixed = false;  ///< It has a prefix without a unit in it, and so has not forgotten one.
  bool spice_femto = false;  ///< It is a number such as "7800F", whose F is not sure to be farads.

  [[nodiscard]] bool in_degrees() const { return units.power_of(dimensions::angle) == 1; }
};

/// A term of a sum that has no unit, beside one that has: the 3.9 of "3.9 pF + 3.9".
struct BareTerm {
  double value = 0;
  Typing typing;
  Dimension beside;      ///< The other term's dimension, or else that of the units typed in it.
  bool certain = false;  ///< `beside` is the dimension of the sum.
};

/// A value such as "2R", whose letters could also be a parameter that has lost its "*".
struct ShortForm {
  std::string digits;
  std::string letters;
};

class Expression;

/// A parameter as an expression sees it. One given as a bare number has no known dimension.
struct Symbol {
  int index = 0;
  std::optional<Dimension> dimension;
  double value = 0;  ///< At the file's own values.
  Typing typing = {};
  /// Set for what differs from cell to cell, which is written out in place of the name.
  const Expression* stands_for = nullptr;
};

/// Finds a parameter by name. Throws std::invalid_argument, with the cause, if there is none.
using SymbolLookup = std::function<Symbol(const std::string&)>;

class Expression {
 public:
  struct Step {
    Operation operation = Operation::number;
    double number = 0;
    int parameter = 0;
    int cells = 0;  ///< If not 0, `parameter` is the first of so many: one for each cell.
  };

  explicit Expression(double number = 0, Location where = {});

  /// `wanted` is the dimension that it must have, which settles what a short form such as "10K"
  /// means. Throws InputError at `where`.
  static Expression parse(const std::string& text, const SymbolLookup& lookup, Location where,
                          const std::optional<Dimension>& wanted = {});

  /// The word `cell`.
  static Expression cell_index();
  /// The cell's own among the parameters from `first` on.
  static Expression of_each_cell(int first, int cells);
  [[nodiscard]] Expression times_parameter(int parameter) const;
  /// 10·log10(this/reference)
  [[nodiscard]] Expression as_level(double reference) const;

  [[nodiscard]] Dual evaluate(std::span<const Dual> parameters, int cell = 0) const;
  /// Its value in any kind of number, which `leaf` gives for each step without operands.
  template <class Leaf>
  [[nodiscard]] auto fold(const Leaf& leaf) const {
    if (steps_.size() == 1) return leaf(steps_.front());
    std::vector<decltype(leaf(steps_.front()))> stack;
    stack.reserve(steps_.size() / 2 + 1);
    for (const Step& step : steps_) {
      if (operands_of(step.operation) == 0) {
        stack.push_back(leaf(step));
      } else if (operands_of(step.operation) == 1) {
        stack.back() = operate(step.operation, stack.back());
      } else {
        stack.end()[-2] = operate(step.operation, stack.end()[-2], stack.back());
        stack.pop_back();
      }
    }
    return std::move(stack.back());
  }
  [[nodiscard]] const std::vector<Step>& steps() const { return steps_; }
  [[nodiscard]] bool uses_cell() const;
  /// The parameters in angles that have no unit, and so were taken in radians.
  [[nodiscard]] const std::vector<int>& taken_in_radians() const { return radians_; }

  /// Absent where bare numbers leave it open; these are then read in SI units.
  [[nodiscard]] const std::optional<Dimension>& dimension() const { return dimension_; }
  [[nodiscard]] const Typing& typing() const { return typing_; }
  [[nodiscard]] const std::vector<BareTerm>& bare_terms() const { return bare_terms_; }
  [[nodiscard]] const std::vector<ShortForm>& short_forms() const { return short_forms_; }
  [[nodiscard]] std::vector<int> parameters() const;
  /// The parameter's index if the expression is that alone, else −1.
  [[nodiscard]] int sole_parameter() const;
  /// If it is one name alone, the parameters behind that: one, or one for each cell.
  [[nodiscard]] std::vector<int> named_alone() const;
  [[nodiscard]] const Location& where() const { return where_; }

 private:
  std::vector<Step> steps_;  // postfix
  std::optional<Dimension> dimension_;
  Typing typing_;
  std::vector<BareTerm> bare_terms_;
  std::vector<ShortForm> short_forms_;
  std::vector<int> radians_;
  Location where_;
};

}  // namespace loopsynth
