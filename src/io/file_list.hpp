// The hidden list of what loopsynth has written in an output folder.
//
// It is the file .loopsynth-files. A folder of exports alone carries it as an extended attribute
// instead, where its file system allows, so that programs find nothing there but the exports.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

namespace loopsynth {

inline constexpr const char* file_list_name = ".loopsynth-files";

/// An analysis or an export can be made again from its problem. A search's result cannot.
enum class OutputKind { search, analysis, exported };

struct ListedFile {
  std::filesystem::path name;  ///< Relative to the folder.
  OutputKind kind = OutputKind::search;
  std::uint64_t problem = 0;  ///< The checksum of the problem's text.
  std::uint64_t checksum = 0;
  std::uintmax_t size = 0;
};

/// The listed files that are still plain files. A list that is lost or damaged names none.
std::vector<ListedFile> read_file_list(const std::filesystem::path& folder);

std::string file_list_text(const std::vector<ListedFile>& files);

/// Whether the name leads to a plain file inside the folder, through no link.
bool is_plain_file(const std::filesystem::path& folder, const std::filesystem::path& name);

/// Whether the folder holds the file with the listed size and checksum.
bool is_unchanged(const std::filesystem::path& folder, const ListedFile& file);

}  // namespace loopsynth
