#include "model/expression.hpp"

#include <fmt/core.h>

#include <charconv>
#include <stdexcept>

#include "model/limits.hpp"
#include "model/quantity.hpp"
#include "model/text.hpp"

namespace loopsynth {
namespace {

using Code = Expression::Code;

/// What is known about a subexpression before any parameter has a value.
struct Kind {
  std::optional<Dimension> dimension;
  std::optional<double> literal;  ///< Set where it is made of bare numbers alone.
  double value = 0;               ///< At the file's own values.
  Typing typing = {};
  bool prefixed = false;  ///< It has a prefix in it, and so has not just forgotten one.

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

Kind combine_dimensions(Code code, const Kind& left, const Kind& right) {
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

Kind combine(Code code, const Kind& left, const Kind& right) {
  Kind kind = combine_dimensions(code, left, right);
  kind.value = apply(code, left.value, right.value).value;
  kind.prefixed = left.prefixed || right.prefixed;
  const double a = left.typing.pi_power;
  const double b = right.typing.pi_power;
  kind.typing.pi_power = code == Code::multiply ? a + b
                         : code == Code::divide ? a - b
                         : code == Code::power  ? a * right.value
                                                : std::max(a, b);
  return kind;
}

/// A bare term of a sum is in SI units, whatever unit the term beside it has.
std::optional<std::string> doubt_about_sum(const Kind& left, const Kind& right) {
  const Kind& bare = left.dimension ? right : left;
  const Kind& other = left.dimension ? left : right;
  if (bare.dimension || bare.prefixed || (!other.dimension && !other.prefixed) || bare.value == 0)
    return std::nullopt;
  const Dimension dimension = other.dimension.value_or(dimensions::none);
  if (dimension == dimensions::angle &&
      (bare.typing.pi_power == 1 || looks_like_radians(bare.value))) {
    return fmt::format(
        R"(adds a term with no unit, which is {:.4g} deg; if it is in radians, multiply it by "1 rad")",
        bare.value);
  }
  const std::string unit = unit_symbol(dimension);
  const double size = std::abs(bare.value);
  const double beside = std::abs(other.value);
  const bool takes_prefix = other.prefixed || !prefix_for(1e3, unit).symbol.empty();
  const bool lost_prefix =
      size >= 0.01 && size < 1e3 && (beside >= 1e3 || (beside > 0 && beside < 0.1));
  if (!likely_unit(dimension, size) && !(takes_prefix && lost_prefix)) return std::nullopt;
  return fmt::format("adds {:g}, which has no unit and so is {}, to {}; give each term its unit",
                     size, engineering(size, unit), engineering(other.value, unit));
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
  std::vector<std::string> doubts;
  std::vector<ShortForm> short_forms;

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
    for (const Kind* operand : {&left, &right}) {
      // Inside a formula, nothing tells which dimension a term has.
      if (operand->typing.prefix == "M" && wanted_ != dimensions::frequency)
        throw std::invalid_argument(prefix_objection("M", dimensions::none));
    }
    if (code == Code::add || code == Code::subtract) {
      if (std::optional<std::string> doubt = doubt_about_sum(left, right))
        doubts.push_back(std::move(*doubt));
    }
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
      kind.value = -kind.value;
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
      steps.push_back({Code::number, pi});
      return {{}, pi, pi, {"", 1}};
    }
    if (name == "sqrt") {
      const Kind inside = bracketed();
      steps.push_back({Code::root});
      return combine(Code::power, inside, {{}, 0.5, 0.5});
    }
    const Symbol symbol = lookup_(name);
    steps.push_back({Code::parameter, 0, symbol.index});
    Kind kind{symbol.dimension, {}, symbol.value, symbol.typing, !symbol.typing.prefix.empty()};
    kind.typing.prefix.clear();  // That is checked where a key takes the parameter.
    return kind;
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
    const bool adjacent = is_letter(at(position_));
    const bool first_word = trimmed(std::string_view(text_.data(), first - text_.data())).empty();
    const std::string spelling = unit_spelling();
    if (spelling.empty()) {
      steps.push_back({Code::number, number});
      return {{}, number, number};
    }
    const bool alone = first_word && peek() == '\0';
    const Quantity read = read_quantity(digits, spelling, adjacent, alone ? wanted_ : std::nullopt);
    if (read.short_form) short_forms.push_back({digits, spelling});
    if (spelling == "F" && likely_unit(dimensions::capacitance, read.value)) {
      doubts.push_back(fmt::format(
          R"(holds "{0}F", which is {0} farads; SPICE reads that F as femto, which is "{0} fF" here)",
          digits));
    }
    steps.push_back({Code::number, read.value});
    return {read.dimension, {}, read.value, {read.prefix}, !read.prefix.empty()};
  }

  std::string text_;
  const SymbolLookup& lookup_;
  std::optional<Dimension> wanted_;
  std::size_t position_ = 0;
  int depth_ = 0;
};

}  // namespace

Expression::Expression(double number, Location where)
    : steps_{{Code::number, number}}, where_(std::move(where)) {}

Expression Expression::parse(const std::string& text, const SymbolLookup& lookup, Location where,
                             const std::optional<Dimension>& wanted) {
  Expression expression(0, std::move(where));
  try {
    Parser parser(text, lookup, wanted);
    const Kind kind = parser.whole();
    expression.dimension_ = kind.dimension;
    expression.typing_ = kind.typing;
    expression.doubts_ = std::move(parser.doubts);
    expression.short_forms_ = std::move(parser.short_forms);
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

std::vector<std::string> Expression::doubts(double value,
                                            const std::optional<Dimension>& taken_as) const {
  std::vector<std::string> all = doubts_;
  if (dimension_ || !taken_as) return all;
  if (taken_as == dimensions::angle && (typing_.pi_power == 1 || looks_like_radians(value))) {
    all.push_back(fmt::format(
        R"(has no unit, so it is {:.4g} deg; if it is in radians, write "{:.6g} deg", or multiply it by "1 rad")",
        value, value / radians_per_degree));
  } else if (const std::optional<std::string> unit = likely_unit(*taken_as, value);
             unit && all.empty()) {
    all.push_back(fmt::format("has no unit, so it is {}; did you mean \"{:g} {}\"?",
                              engineering(value, unit_symbol(*taken_as)), value, *unit));
  }
  return all;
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
