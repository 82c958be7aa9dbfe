// Keeps an output folder free of what earlier runs left in it.
//
// A hidden list in the folder names each file that was written, with a checksum. A file is removed
// only if it is on that list and unchanged, so nothing that a user made or edited ever is.
// A folder of exports alone carries the list as an attribute, where its file system allows.
#pragma once

#include "io/output_files.hpp"

namespace loopsynth {

enum class OutputKind { result, exported };

/// As write_files(), and then removes what these files outdate, unless it is among `inputs`: the
/// exports of any problem but `problem`, which is its text, and for a result the earlier result.
void update_folder(const std::filesystem::path& folder, std::vector<OutputFile> files,
                   OutputKind kind, const std::string& problem,
                   const std::vector<std::filesystem::path>& inputs);

}  // namespace loopsynth
