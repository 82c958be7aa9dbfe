#include "model/utf8.hpp"

#include <fmt/format.h>

#include <array>
#include <bit>
#include <cstdint>

namespace loopsynth {
namespace {

/// One character, or one stray byte, whose `code` is then its value.
struct Character {
  std::string_view bytes;
  std::uint32_t code = 0;
  bool well_formed = false;
};

/// The character that starts the text, by RFC 3629: in its shortest form, and no surrogate.
Character first_character(std::string_view text) {
  constexpr std::array<std::uint32_t, 5> least_code{0, 0, 0x80, 0x800, 0x10000};  // By length.
  const auto lead = static_cast<unsigned char>(text[0]);
  const std::size_t length = std::countl_one(lead);
  const Character single{text.substr(0, 1), lead, length == 0};
  if (length < 2 || length > 4 || length > text.size()) return single;
  std::uint32_t code = lead & (0x7fU >> length);
  for (const char next : text.substr(1, length - 1)) {
    if ((next & 0xc0) != 0x80) return single;
    code = code << 6 | (next & 0x3f);
  }
  const bool surrogate = code >= 0xd800 && code <= 0xdfff;
  if (code < least_code[length] || code > 0x10ffff || surrogate) return single;
  return {text.substr(0, length), code, true};
}

/// The text with each well-formed character as `spelling` gives it.
template <class Spelling>
std::string respelled(std::string_view text, const Spelling& spelling) {
  std::string result;
  while (!text.empty()) {
    const Character character = first_character(text);
    if (character.well_formed) {
      result += spelling(character);
    } else {
      result += fmt::format("\\x{:02x}", character.code);
    }
    text.remove_prefix(character.bytes.size());
  }
  return result;
}

}  // namespace

std::string_view first_characters(std::string_view text, int most) {
  std::size_t end = 0;
  for (; most > 0 && end < text.size(); --most)
    end += first_character(text.substr(end)).bytes.size();
  return text.substr(0, end);
}

std::string valid_utf8(std::string_view text) {
  return respelled(text, [](const Character& character) { return character.bytes; });
}

std::string escaped_ascii(std::string_view text) {
  return respelled(text, [](const Character& character) -> std::string {
    if (character.code == '\\') return "\\\\";
    if (character.code >= ' ' && character.code <= '~') return std::string(character.bytes);
    return character.code <= 0xffff ? fmt::format("\\u{:04x}", character.code)
                                    : fmt::format("\\U{:08x}", character.code);
  });
}

}  // namespace loopsynth
