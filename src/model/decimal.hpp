// Reads whole numbers as people write them.
#pragma once

#include <charconv>
#include <optional>
#include <string_view>

#include "model/text.hpp"

namespace loopsynth {

/// Always in base ten, whatever zeros lead. Absent for other text, or beyond the type's range.
template <class Integer>
std::optional<Integer> decimal(std::string_view text) {
  text = trimmed(text);
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  Integer value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return value;
}

}  // namespace loopsynth
