#include "model/expression.hpp"

#include <fmt/core.h>

#include <charconv>
#include <stdexcept>

#include "model/limits.hpp"
#include "model/text.hpp"

namespace loopsynth {
namespace {

using Code = Expression::Code;

/// What is known about a subexpression before any parameter has a value.
struct Kind {
  std::optional<Dimension> dimension;
  std::optional<double> literal;  ///< Set where it is made of bare numbers alone.

  /// In a product a bare literal is a pure number, while a bare parameter could be anything.
  [[nodiscard]] std::optional<Dimension> as_factor() const {
    return literal ? dimensions::none : dimension;
  }
};

Dual apply(Code code, const Dual& left, const Dual& right) {
  switch (code) {
    case Code::add:
      return left + right;
    case Code::subtract:
      return left - right;
    case Code::multiply:
      return left * right;
    case Code::divide:
      return left / right;
    default:
      return pow(left, right);
  }
}

Kind combine(Code code, const Kind& left, const Kind& right) {
  if (left.literal && right.literal) return {{}, apply(code, *left.literal, *right.literal).value};
  if (code == Code::add || code == Code::subtract) {
    if (left.dimension && right.dimension && left.dimension != right.dimension) {
      throw std::invalid_argument(
          fmt::format("it adds {} and {}", describe(*left.dimension), describe(*right.dimension)));
    }
    return {left.dimension ? left.dimension : right.dimension, {}};
  }
  const std::optional<Dimension> a = left.as_factor();
  const std::optional<Dimension> b = right.as_factor();
  if (code != Code::power) {
    return a && b ? Kind{a->times(*b, code == Code::multiply ? 1 : -1), {}} : Kind{};
  }
  if (b && b != dimensions::none) throw std::invalid_argument("an exponent is a pure number");
  return a && right.literal ? Kind{dimensions::none.times(*a, *right.literal), {}} : Kind{};
}

/// Recursive descent: sum → product → signed → power → atom.
class Parser {
 public:
  Parser(const std::string& text, const SymbolLookup& lookup)
      : text_(plain_symbols(text)), lookup_(lookup) {}

  Kind whole() {
    if (text_.size() > limits::expression_length) {
      throw std::invalid_argument(
          fmt::format("it is longer than the limit of {} bytes", limits::expression_length));
    }
    const Kind kind = sum();
    if (peek() == ',') {
      throw std::invalid_argument(
          "a comma could be a decimal mark or a thousands separator; write a decimal point, and "
          "no separators");
    }
    if (position_ < text_.size()) throw unexpected();
    return kind;
  }

  std::vector<Expression::Step> steps;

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

  Kind emit(Code code, const Kind& left, const Kind& right) {
    steps.push_back({code});
    return combine(code, left, right);
  }

  Kind sum() {
    Kind kind = product();
    while (peek() == '+' || peek() == '-') {
      const Code code = text_[position_++] == '+' ? Code::add : Code::subtract;
      kind = emit(code, kind, product());
    }
    return kind;
  }

  Kind product() {
    Kind kind = signed_power();
    while (peek() == '*' || peek() == '/') {
      const Code code = text_[position_++] == '*' ? Code::multiply : Code::divide;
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
    if (take('-')) {
      kind = signed_power();
      steps.push_back({Code::negate});
      if (kind.literal) kind.literal = -*kind.literal;
    } else if (take('+')) {
      kind = signed_power();
    } else {
      kind = atom();
      if (take('^')) kind = emit(Code::power, kind, signed_power());
    }
    --depth_;
    return kind;
  }

  Kind bracketed() {
    if (!take('(')) throw unexpected();
    const Kind kind = sum();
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
      steps.push_back({Code::number, pi});
      return {{}, pi};
    }
    if (name == "sqrt") {
      const Kind inside = bracketed();
      steps.push_back({Code::root});
      return combine(Code::power, inside, {{}, 0.5});
    }
    const Symbol symbol = lookup_(name);
    steps.push_back({Code::parameter, 0, symbol.index});
    return {symbol.dimension, {}};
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

  Kind quantity() {
    double number = 0;
    const char* first = text_.data() + position_;
    const auto [last, error] = std::from_chars(first, text_.data() + text_.size(), number);
    if (error == std::errc::result_out_of_range) throw std::invalid_argument("it is out of range");
    if (error != std::errc()) throw unexpected();
    const std::string digits(first, last);
    position_ += digits.size();
    const std::string spelling = unit_spelling();
    if (spelling.empty()) {
      steps.push_back({Code::number, number});
      return {{}, number};
    }
    const Unit unit = parse_unit(spelling);
    number *= std::pow(10.0, unit.decade);
    if (digits.find_first_of("eE") == std::string::npos) {
      const std::string exact = fmt::format("{}e{}", digits, unit.decade);
      std::from_chars(exact.data(), exact.data() + exact.size(), number);
    }
    steps.push_back({Code::number, number * unit.factor});
    return {unit.dimension, {}};
  }

  std::string text_;
  const SymbolLookup& lookup_;
  std::size_t position_ = 0;
  int depth_ = 0;
};

}  // namespace

Expression::Expression(double number, Location where)
    : steps_{{Code::number, number}}, where_(std::move(where)) {}

Expression Expression::parse(const std::string& text, const SymbolLookup& lookup, Location where) {
  Expression expression(0, std::move(where));
  try {
    Parser parser(text, lookup);
    expression.dimension_ = parser.whole().dimension;
    expression.steps_ = std::move(parser.steps);
  } catch (const std::invalid_argument& cause) {
    const std::string shown = count(text) > 80 ? "this value" : '"' + text + '"';
    fail(expression.where_, fmt::format("cannot read {}: {}", shown, cause.what()));
  }
  return expression;
}

Dual Expression::evaluate(std::span<const Dual> parameters) const {
  const auto operand = [&](const Step& step) {
    return step.code == Code::number ? Dual(step.number) : parameters[step.parameter];
  };
  if (steps_.size() == 1) return operand(steps_.front());
  std::vector<Dual> stack;
  for (const Step& step : steps_) {
    if (step.code == Code::number || step.code == Code::parameter) {
      stack.push_back(operand(step));
    } else if (step.code == Code::negate) {
      stack.back() = -stack.back();
    } else if (step.code == Code::root) {
      stack.back() = sqrt(stack.back());
    } else {
      const Dual right = std::move(stack.back());
      stack.pop_back();
      stack.back() = apply(step.code, stack.back(), right);
    }
  }
  return stack.back();
}

std::vector<int> Expression::parameters() const {
  std::vector<int> indices;
  for (const Step& step : steps_) {
    if (step.code == Code::parameter) indices.push_back(step.parameter);
  }
  return indices;
}

int Expression::sole_parameter() const {
  return steps_.size() == 1 && steps_[0].code == Code::parameter ? steps_[0].parameter : -1;
}

}  // namespace loopsynth
