// Tasks and their answers as lists of doubles, which cross processes without losing a bit.
// One fields() function, beside each type, serves both directions.
#pragma once

#include <span>
#include <type_traits>

#include "loopsynth/result.hpp"
#include "model/model.hpp"

namespace loopsynth {

template <class Coder>
void fields(Coder& code, Range& value) {
  code(value.min, value.max);
}
template <class Coder>
void fields(Coder& code, Truncation& value) {
  code(value.order, value.diamond);
}
template <class Coder>
void fields(Coder& code, GoalScore& value) {
  code(value.value, value.met, value.band);
}
/// Figures alone: see restore_names().
template <class Coder>
void fields(Coder& code, Design& value) {
  Stability& stability = value.stability;
  Harmonics& harmonics = value.harmonics;
  code(value.status, value.goals, value.cost, stability.verdict, stability.growth_rate,
       stability.frequency, stability.azimuthal_order, stability.ramp, stability.bears_mismatch,
       harmonics.order, harmonics.diamond, harmonics.converged, harmonics.error);
}

template <bool Writing>
class Coder {
 public:
  explicit Coder(std::vector<double> numbers = {}) : data(std::move(numbers)) {}

  template <class... Values>
  void operator()(Values&... values) {
    (code(values), ...);
  }

  std::vector<double> data;

 private:
  void number(double& value) {
    if constexpr (Writing) {
      data.push_back(value);
    } else {
      if (position_ == data.size()) throw InputError("a task or its answer is cut short");
      value = data[position_++];
    }
  }

  template <class Value>
  void code(std::vector<Value>& values) {
    double size = count(values);
    number(size);
    if (!Writing && !(size >= 0 && size <= count(data)))
      throw InputError("a task or its answer is damaged");
    values.resize(static_cast<std::size_t>(size));
    for (Value& value : values) code(value);
  }

  template <class Value>
  void code(std::optional<Value>& value) {
    bool present = value.has_value();
    code(present);
    if (!present) return;
    if (!value) value.emplace();
    code(*value);
  }

  template <class Value>
  void code(Value& value) {
    if constexpr (std::is_enum_v<Value>) {
      auto index = static_cast<int>(value);
      code(index);
      value = static_cast<Value>(index);
    } else if constexpr (std::is_arithmetic_v<Value>) {
      auto converted = static_cast<double>(value);
      number(converted);
      value = static_cast<Value>(converted);
    } else {
      fields(*this, value);
    }
  }

  std::size_t position_ = 0;
};

template <class Value>
std::vector<double> encode(Value value) {
  Coder<true> coder;
  coder(value);
  return std::move(coder.data);
}

template <class Value>
Value decode(const std::vector<double>& data) {
  Value value{};
  Coder<false> coder(data);
  coder(value);
  return value;
}

template <class Value>
std::vector<std::optional<Value>> decode_all(
    std::span<const std::optional<std::vector<double>>> all) {
  std::vector<std::optional<Value>> values;
  for (const auto& data : all)
    values.push_back(data ? std::optional(decode<Value>(*data)) : std::nullopt);
  return values;
}

}  // namespace loopsynth
