// Reads text files as people save them.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "model/diagnostics.hpp"

namespace loopsynth {

/// UTF-8 with "\n" line ends, from UTF-8, UTF-16 or Windows-1252 with any line ends.
/// Throws InputError for binary data.
Source decode_text(std::string name, std::string bytes);

/// Throws InputError, at `wanted_at`, if the file is unreadable or larger than `most_bytes`.
Source read_text(const std::filesystem::path& file, std::size_t most_bytes,
                 const Location& wanted_at = {});

/// errno, in words.
std::string last_error();

/// Whether `file` is one of `inputs`, under any name.
bool is_among(const std::filesystem::path& file, const std::vector<std::filesystem::path>& inputs);

}  // namespace loopsynth
