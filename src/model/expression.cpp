#include "model/expression.hpp"

#include <fmt/format.h>

#include <charconv>
#include <stdexcept>

#include "model/limits.hpp"
#include "model/quantity.hpp"
#include "model/subexpression.hpp"
#include "model/text.hpp"

namespace loopsynth {
namespace {

using Kind = Subexpression;

struct Function {
  std::string_view name;
  Operation operation;
};

constexpr std::array<Function, 10> functions{{{"sqrt", Operation::root},
                                              {"sin", Operation::sine},
                                              {"cos", Operation::cosine},
                                              {"tan", Operation::tangent},
                                              {"exp", Operation::exponential},
                                              {"log", Operation::logarithm},
                                              {"log10", Operation::decimal_logarithm},
                                              {"abs", Operation::magnitude},
                                              {"min", Operation::least},
                                              {"max", Operation::greatest}}};

Typing typing_of(double bare_number) {
  return {.pi_power = looks_like_radians(bare_number) ? 1.0 : 0.0};
}

/// Recursive descent: sum → product → signed → power → atom.
class Parser {
 public:
  Parser(const std::string& text, const SymbolLookup& lookup,
         const std::optional<Dimension>& wanted)
      : text_(plain_symbols(text)), lookup_(lookup), wanted_(wanted) {}

  Kind whole() {
    if (text_.size() > limits::expression_length) {
      throw std::invalid_argument(
          fmt::format("it is longer than the limit of {} bytes", limits::expression_length));
    }
    Kind kind = sum();
    if (peek() == ',') {
      throw std::invalid_argument(
          "a comma could be a decimal mark or a thousands separator; write a decimal point, and "
          "no separators");
    }
    if (position_ < text_.size()) throw unexpected();
    return kind;
  }

  std::vector<Expression::Step> steps;
  std::vector<BareTerm> bare_terms;
  std::vector<ShortForm> short_forms;
  std::vector<int> radians;

 private:
  [[nodiscard]] char at(std::size_t index) const {
    return index < text_.size() ? text_[index] : '\0';
  }

  char peek() {
    while (at(position_) == ' ' || at(position_) == '\t' || at(position_) == '\n') ++position_;
    return at(position_);
  }

  bool take(char symbol) {
    if (peek() != symbol) return false;
    ++position_;
    return true;
  }

  [[nodiscard]] std::invalid_argument unexpected() const {
    if (position_ >= text_.size()) return std::invalid_argument("it ends too early");
    return std::invalid_argument(fmt::format("\"{}\" is unexpected", text_.substr(position_)));
  }

  Kind emit(Operation code, const Kind& left, const Kind& right) {
    steps.push_back({code});
    for (const Kind* operand : {&left, &right}) {
      // Inside a formula, nothing tells which dimension a term has.
      if (operand->typing.prefix == "M" && wanted_ != dimensions::frequency)
        throw std::invalid_argument(prefix_objection("M", dimensions::none));
    }
    if (std::optional<BareTerm> term = bare_term_of(code, left, right))
      bare_terms.push_back(std::move(*term));
    return combined(code, left, right);
  }

  Kind sum() {
    Kind kind = product();
    while (peek() == '+' || peek() == '-') {
      const Operation code = text_[position_++] == '+' ? Operation::add : Operation::subtract;
      const Kind term = product();
      kind = kind.dimension == dimensions::power && term.dimension == dimensions::level
                 ? raised_by(code, kind, term)
                 : emit(code, kind, term);
    }
    return kind;
  }

  /// A power plus or minus a level, whose steps are the last.
  Kind raised_by(Operation code, const Kind& power, const Kind& level) {
    const double rate = (code == Operation::add ? 2 : -2) / decibels_per_neper;
    steps.insert(steps.end(),
                 {{Operation::number, rate}, {Operation::multiply}, {Operation::exponential}});
    return emit(Operation::multiply, power, {dimensions::none, {}, std::exp(rate * level.value)});
  }

  /// Whether a number in dBm or dBW comes next. Its sign is part of the level.
  [[nodiscard]] bool level_follows() const {
    double number = 0;
    const std::string_view rest = trimmed(std::string_view(text_).substr(position_));
    const auto [last, error] = std::from_chars(rest.data(), rest.data() + rest.size(), number);
    const std::string unit = lower_case(trimmed(rest.substr(last - rest.data())).substr(0, 3));
    return error == std::errc() && !is_letter(rest[0]) && (unit == "dbm" || unit == "dbw");
  }

  Kind product() {
    Kind kind = signed_power();
    while (peek() == '*' || peek() == '/') {
      const Operation code = text_[position_++] == '*' ? Operation::multiply : Operation::divide;
      kind = emit(code, kind, signed_power());
    }
    return kind;
  }

  Kind signed_power() {
    if (++depth_ > limits::nesting) {
      throw std::invalid_argument(
          fmt::format("it nests deeper than the limit of {}", limits::nesting));
    }
    Kind kind;
    const bool negative = take('-');
    if (negative && level_follows()) {
      peek();
      kind = quantity("-");
    } else if (negative) {
      kind = function_of(Operation::negate, "-", signed_power());
      steps.push_back({Operation::negate});
    } else if (take('+')) {
      kind = signed_power();
    } else {
      kind = atom();
      if (take('^')) kind = emit(Operation::power, kind, signed_power());
    }
    --depth_;
    return kind;
  }

  Kind bracketed() {
    if (!take('(')) throw unexpected();
    Kind kind = sum();
    if (!take(')')) throw unexpected();
    return kind;
  }

  std::string word() {
    const std::size_t start = position_;
    while (is_letter(at(position_)) || is_digit(at(position_))) ++position_;
    return text_.substr(start, position_ - start);
  }

  Kind atom() {
    if (is_digit(peek()) || peek() == '.') return quantity();
    if (!is_letter(peek())) return bracketed();
    const std::string name = word();
    if (name == "pi") {
      steps.push_back({Operation::number, pi});
      return {{}, pi, pi, {"", 1}};
    }
    return name == "sqrt" || peek() == '(' ? call(name) : symbol_named(name);
  }

  Kind symbol_named(const std::string& name) {
    const Symbol symbol = lookup_(name);
    if (symbol.stands_for != nullptr) {
      std::ranges::copy(symbol.stands_for->steps(), std::back_inserter(steps));
    } else {
      steps.push_back({Operation::parameter, 0, symbol.index});
    }
    if (steps.size() > limits::expression_length)
      throw std::invalid_argument("it is too long once the formulas in it are written out");
    Kind kind{symbol.dimension, {}, symbol.value, symbol.typing};
    kind.typing.prefix.clear();  // That is checked where a key takes the parameter.
    return kind;
  }

  /// The lookup may know it, as that of a probe's formula knows S(out, in).
  Kind foreign_call(const std::string& name) {
    const std::size_t open = position_;
    position_ = closing_bracket(text_, open) + 1;
    if (position_ > text_.size()) throw unexpected();
    try {
      return symbol_named(name + text_.substr(open, position_ - open));
    } catch (const std::invalid_argument&) {
      throw std::invalid_argument(no_such("function", name, names_of(functions)));
    }
  }

  Kind call(const std::string& name) {
    const int index = index_of(functions, name);
    if (index < 0) return foreign_call(name);
    const Operation operation = functions[index].operation;
    if (!take('(')) throw unexpected();
    const int first = count(steps);
    Kind kind = sum();
    if (operands_of(operation) == 2 && peek() != ',')
      throw std::invalid_argument(name + " takes two or more values, with commas between them");
    while (operands_of(operation) == 2 && take(',')) kind = emit(operation, kind, sum());
    if (!take(')')) throw unexpected();
    if (operands_of(operation) == 2) return kind;
    if (takes_angle(operation)) kind = in_radians(kind, first);
    steps.push_back({operation});
    return function_of(operation, name, kind);
  }

  /// `first` is where the angle's steps begin.
  Kind in_radians(const Kind& angle, int first) {
    if (angle.in_degrees()) {
      steps.insert(steps.end(), {{Operation::number, radians_per_degree}, {Operation::multiply}});
      return {dimensions::none, {}, angle.value * radians_per_degree};
    }
    if (!angle.dimension && looks_like_degrees(angle.value)) {
      throw std::invalid_argument(fmt::format(
          R"(a bare {0:g} in sin, cos or tan is in radians, but looks like degrees; write "{0:g} deg" or "{0:g} rad")",
          angle.value));
    }
    for (const Expression::Step& step : std::span(steps).subspan(first)) {
      if (step.operation == Operation::parameter && !angle.dimension)
        radians.push_back(step.parameter);
    }
    return angle;
  }

  /// The unit after a number, with a following "/m" if there is one.
  std::string unit_spelling() {
    if (take('%')) return "%";
    if (!is_letter(peek())) return {};
    std::string spelling = word();
    const std::size_t end = position_;
    if (at(position_++) == '/') {
      const std::string under = word();
      if (under == "m" || under == "cm" || under == "mm") return spelling + "/" + under;
    }
    position_ = end;
    return spelling;
  }

  Kind quantity(const std::string& sign = {}) {
    double number = 0;
    const char* first = text_.data() + position_;
    const auto [last, error] = std::from_chars(first, text_.data() + text_.size(), number);
    if (error == std::errc::result_out_of_range) throw std::invalid_argument("it is out of range");
    if (error != std::errc()) throw unexpected();
    const std::string digits(first, last);
    position_ += digits.size();
    const bool adjacent = is_letter(at(position_));
    const bool first_word = trimmed(std::string_view(text_.data(), first - text_.data())).empty();
    const std::string spelling = unit_spelling();
    if (spelling.empty()) {
      steps.push_back({Operation::number, number});
      return {{}, number, number, typing_of(number)};
    }
    const bool alone = first_word && peek() == '\0';
    const Quantity read =
        read_quantity(sign + digits, spelling, adjacent, alone ? wanted_ : std::nullopt);
    if (read.short_form) short_forms.push_back({digits, spelling});
    steps.push_back({Operation::number, read.value});
    if (adjacent && spelling == "F") return {read.dimension, {}, read.value, {.spice_femto = true}};
    return {read.dimension,
            {},
            read.value,
            {read.prefix, 0, read.dimension.value_or(dimensions::none), !read.prefix.empty()}};
  }

  std::string text_;
  const SymbolLookup& lookup_;
  std::optional<Dimension> wanted_;
  std::size_t position_ = 0;
  int depth_ = 0;
};

}  // namespace

Expression::Expression(double number, Location where)
    : steps_{{Operation::number, number}}, typing_(typing_of(number)), where_(std::move(where)) {}

Expression Expression::parse(const std::string& text, const SymbolLookup& lookup, Location where,
                             const std::optional<Dimension>& wanted) {
  Expression expression(0, std::move(where));
  try {
    Parser parser(text, lookup, wanted);
    const Kind kind = parser.whole();
    expression.dimension_ = kind.dimension;
    expression.typing_ = kind.typing;
    expression.bare_terms_ = std::move(parser.bare_terms);
    expression.short_forms_ = std::move(parser.short_forms);
    expression.radians_ = std::move(parser.radians);
    if (wanted && !kind.typing.prefix.empty()) {
      const std::string objection = prefix_objection(kind.typing.prefix, *wanted);
      if (!objection.empty()) throw std::invalid_argument(objection);
      expression.dimension_ = wanted;
    }
    expression.steps_ = std::move(parser.steps);
  } catch (const std::invalid_argument& cause) {
    const std::string shown = count(text) > 80 ? "this value" : '"' + text + '"';
    fail(expression.where_, fmt::format("cannot read {}: {}", shown, cause.what()));
  }
  return expression;
}

Expression Expression::cell_index() {
  Expression expression;
  expression.steps_ = {{Operation::cell}};
  return expression;
}

Expression Expression::of_each_cell(int first, int cells) {
  Expression expression;
  expression.steps_ = {{Operation::parameter, 0, first, cells}};
  return expression;
}

Expression Expression::times_parameter(int parameter) const {
  Expression product = *this;
  product.steps_.insert(product.steps_.end(),
                        {{Operation::parameter, 0, parameter}, {Operation::multiply}});
  return product;
}

Expression Expression::as_level(double reference) const {
  Expression level = *this;
  level.steps_.insert(level.steps_.end(), {{Operation::number, reference},
                                           {Operation::divide},
                                           {Operation::decimal_logarithm},
                                           {Operation::number, 10},
                                           {Operation::multiply}});
  level.dimension_ = dimensions::level;
  return level;
}

Dual Expression::evaluate(std::span<const Dual> parameters, int cell) const {
  return fold([&](const Step& step) {
    return step.operation == Operation::parameter
               ? parameters[step.parameter + (step.cells > 0 ? modulo(cell, step.cells) : 0)]
               : Dual(step.operation == Operation::cell ? cell : step.number);
  });
}

bool Expression::uses_cell() const {
  return std::ranges::any_of(
      steps_, [](const Step& step) { return step.operation == Operation::cell || step.cells > 0; });
}

std::vector<int> Expression::parameters() const {
  std::vector<int> indices;
  for (const Step& step : steps_) {
    for (int cell = 0; step.operation == Operation::parameter && cell < std::max(step.cells, 1);
         ++cell)
      indices.push_back(step.parameter + cell);
  }
  return indices;
}

int Expression::sole_parameter() const {
  const std::vector<int> named = named_alone();
  return named.empty() || uses_cell() ? -1 : named.front();
}

std::vector<int> Expression::named_alone() const {
  return steps_.size() == 1 ? parameters() : std::vector<int>();
}

}  // namespace loopsynth
