// A short text that a folder carries as an extended attribute, so that no listing shows it.
#pragma once

#include <filesystem>
#include <string>

namespace loopsynth {

/// Empty if the folder has none.
std::string read_attribute(const std::filesystem::path& folder);

/// False where the file system has no such attributes, or no room for this one.
bool write_attribute(const std::filesystem::path& folder, const std::string& text);

void remove_attribute(const std::filesystem::path& folder);

}  // namespace loopsynth
