// The new command.
#pragma once

#include <filesystem>
#include <string>

namespace loopsynth {

/// Returns the file that it wrote. It never replaces one.
std::filesystem::path write_starter(const std::string& kind, const std::filesystem::path& wanted);

}  // namespace loopsynth
