// Keeps text well-formed where it comes from a file name, or must be plain ASCII.
#pragma once

#include <string>
#include <string_view>

namespace loopsynth {

/// With U+FFFD in place of the bytes that belong to no character.
std::string valid_utf8(std::string_view text);

/// With the escapes of a JSON string, so texts that differ stay different.
std::string escaped_ascii(std::string_view text);

}  // namespace loopsynth
