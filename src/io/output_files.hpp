// Writes a run's files, all or none.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace loopsynth {

struct OutputFile {
  std::filesystem::path name;  ///< Relative to the output folder.
  std::string text;
};

/// Writes every file in full under a temporary name, and only then renames them all, so that a
/// failure leaves earlier results as they were. Throws IoError, or InputError if a file would
/// replace one of `inputs`. Then it removes the `outdated` names, and syncs the folders.
void write_files(const std::filesystem::path& folder, const std::vector<OutputFile>& files,
                 const std::vector<std::filesystem::path>& inputs,
                 const std::vector<std::filesystem::path>& outdated = {});

/// Throws InputError if `file` is one of `inputs`.
void refuse_to_replace(const std::filesystem::path& file,
                       const std::vector<std::filesystem::path>& inputs);

/// Makes the folder, and throws IoError unless files can be made in it.
void require_writable(const std::filesystem::path& folder);

}  // namespace loopsynth
