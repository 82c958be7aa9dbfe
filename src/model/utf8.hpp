// Keeps text well-formed where it is cut, or comes from a file name, or must be plain ASCII.
#pragma once

#include <string>
#include <string_view>

namespace loopsynth {

/// The start of the text, of at most that many whole characters.
std::string_view first_characters(std::string_view text, int most);

/// Writes each byte that belongs to no well-formed character as \xNN.
std::string valid_utf8(std::string_view text);

/// Also writes all but printable ASCII as \uNNNN or \UNNNNNNNN, and doubles each backslash. So
/// texts that differ stay different.
std::string escaped_ascii(std::string_view text);

}  // namespace loopsynth
