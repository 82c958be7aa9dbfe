// Puts a run's files in its output folder, and decides what becomes of those that were there.
//
// A file is deleted only if the folder's list shows it to be an unchanged analysis or export. Any
// other file that a run displaces moves to earlier/, and a search's result moves as a whole.
#pragma once

#include "io/file_list.hpp"
#include "io/output_files.hpp"

namespace loopsynth {

/// A result displaces the earlier result, and any run displaces the exports of other problems than
/// `problem`, which is its text. The `inputs` stay. Returns the files that moved to earlier/.
/// Throws IoError, or InputError if a file would replace one of `inputs`.
std::vector<MovedFile> update_folder(const std::filesystem::path& folder,
                                     const std::vector<OutputFile>& files, OutputKind kind,
                                     const std::string& problem,
                                     const std::vector<std::filesystem::path>& inputs);

/// Throws InputError if `file` is one of `inputs`.
void refuse_to_replace(const std::filesystem::path& file,
                       const std::vector<std::filesystem::path>& inputs);

}  // namespace loopsynth
