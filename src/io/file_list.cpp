#include "io/file_list.hpp"

#include <fmt/format.h>

#include <fstream>
#include <sstream>

#include "io/folder_attribute.hpp"
#include "io/hash.hpp"
#include "model/limits.hpp"

namespace loopsynth {
namespace {

namespace fs = std::filesystem;

/// The first line of a list vouches for all the others.
std::string list_heading(std::string_view lines) {
  return fmt::format("# What loopsynth wrote here: name, kind, problem, checksum, size. {:x}\n",
                     hash_file(lines));
}

/// Empty if the file cannot be read, or has more than `most_bytes`.
std::string bytes_of(const fs::path& file, std::uintmax_t most_bytes) {
  std::error_code error;
  const std::uintmax_t size = fs::file_size(file, error);
  if (error || size > most_bytes) return "";
  std::string bytes(size, '\0');
  std::ifstream in(file, std::ios::binary);
  if (!in.read(bytes.data(), static_cast<std::streamsize>(size))) return "";
  return bytes;
}

}  // namespace

std::vector<ListedFile> read_file_list(const fs::path& folder) {
  const std::string text = is_plain_file(folder, file_list_name)
                               ? bytes_of(folder / file_list_name, limits::problem_bytes)
                               : read_attribute(folder);
  const std::string lines = text.substr(text.find('\n') + 1);
  if (text != list_heading(lines) + lines) return {};
  std::vector<ListedFile> files;
  std::istringstream in(lines);
  std::string name;
  int kind = 0;
  for (ListedFile file;
       in >> name >> std::hex >> kind >> file.problem >> file.checksum >> file.size;) {
    file.name = name;
    file.kind = static_cast<OutputKind>(kind);
    if (is_plain_file(folder, file.name)) files.push_back(file);
  }
  return files;
}

std::string file_list_text(const std::vector<ListedFile>& files) {
  std::string lines;
  for (const ListedFile& file : files) {
    lines += fmt::format("{} {:x} {:x} {:x} {:x}\n", file.name.string(),
                         static_cast<int>(file.kind), file.problem, file.checksum, file.size);
  }
  return list_heading(lines) + lines;
}

bool is_plain_file(const fs::path& folder, const fs::path& name) {
  if (name.is_absolute()) return false;
  std::error_code error;
  fs::path place = folder;
  for (const fs::path& part : name) {
    place /= part;
    if (part == ".." || fs::is_symlink(place, error)) return false;
  }
  return fs::is_regular_file(place, error);
}

bool is_unchanged(const fs::path& folder, const ListedFile& file) {
  if (!is_plain_file(folder, file.name)) return false;
  const std::string bytes = bytes_of(folder / file.name, file.size);
  return !bytes.empty() && bytes.size() == file.size && hash_file(bytes) == file.checksum;
}

}  // namespace loopsynth
