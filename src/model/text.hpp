// Small operations on UTF-8 text.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace loopsynth {

/// Lowers ASCII letters only.
std::string lower_case(std::string_view text);

std::string_view trimmed(std::string_view text);

/// The trimmed parts between separators; there is at least one.
std::vector<std::string> split(std::string_view text, char separator);

/// The parts between spaces and tabs.
std::vector<std::string_view> words_of(std::string_view line);

std::string replaced(std::string text, std::string_view from, std::string_view to);

/// Turns control characters into spaces, so that the text cannot leave its line.
std::string single_line(std::string_view text);

/// Gives typographic minus signs, spaces, micro and ohm signs their one plain spelling.
std::string plain_symbols(std::string text);

/// "1 part" or "3 parts".
std::string counted(int number, std::string_view noun);

/// The place of the ")" that closes the "(" at `open`; the text's size if there is none.
std::size_t closing_bracket(std::string_view text, std::size_t open);

/// The most characters that a number and its separator take.
inline constexpr std::size_t number_width = 25;

/// As fmt's "{}" writes it, with the fewest digits that read back exactly, but in half the time.
void append_number(std::string& text, double number);

inline bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

/// A letter, an underscore, or a byte of a character beyond ASCII.
inline bool is_letter(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || (c & 0x80) != 0;
}

}  // namespace loopsynth
