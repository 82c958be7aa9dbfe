// The one place where files are read and written.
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

struct OutputFile {
  std::filesystem::path name;  ///< Relative to the output folder.
  std::string text;
};

/// Writes every file in full under a temporary name, and only then renames them all, so that a
/// failure leaves earlier results as they were. Throws IoError, or InputError if a file would
/// replace one of `inputs`.
void write_files(const std::filesystem::path& folder, const std::vector<OutputFile>& files,
                 const std::vector<std::filesystem::path>& inputs);

/// Whether `file` is one of `inputs`, under any name.
bool is_among(const std::filesystem::path& file, const std::vector<std::filesystem::path>& inputs);

/// Throws InputError if it is.
void refuse_to_replace(const std::filesystem::path& file,
                       const std::vector<std::filesystem::path>& inputs);

/// Makes the folder, and throws IoError unless files can be made in it.
void require_writable(const std::filesystem::path& folder);

}  // namespace loopsynth
