// What the command tells a user about the files of a run, and how to go on with them.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "loopsynth/moved_file.hpp"
#include "loopsynth/result.hpp"
#include "model/model.hpp"

namespace loopsynth {

/// A path as one word of a shell command, which no program takes for an option.
std::string shell_word(const std::filesystem::path& path);

/// Where the report is and, after a search, the commands that go on with the design it found.
std::string next_steps(const Model& model, const Result& result,
                       const std::filesystem::path& folder);

/// Which files have moved to earlier/. Empty if none has.
std::string moved_notice(const std::vector<MovedFile>& moved, const std::filesystem::path& folder);

}  // namespace loopsynth
