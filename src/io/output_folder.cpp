#include "io/output_folder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <sstream>

#include "io/folder_attribute.hpp"
#include "io/hash.hpp"
#include "io/text_file.hpp"
#include "model/limits.hpp"
#include "model/stop.hpp"

namespace loopsynth {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view list_name = ".loopsynth-files";

/// A line of the list.
struct Written {
  std::uint64_t checksum = 0;
  std::uintmax_t size = 0;
  std::uint64_t export_of = 0;  ///< The checksum of an export's problem; 0 for part of a result.
  fs::path name;
};

/// Whether the name leads to a plain file inside the folder, through no link.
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

std::string list_text(const fs::path& folder) {
  if (!is_plain_file(folder, list_name)) return read_attribute(folder);
  std::error_code error;
  if (fs::file_size(folder / list_name, error) > limits::problem_bytes) return "";
  std::ostringstream text;
  text << std::ifstream(folder / list_name).rdbuf();
  return text.str();
}

/// Lines that make no sense are skipped: the worst that follows is that an old file stays.
std::vector<Written> read_list(const fs::path& folder) {
  std::vector<Written> list;
  std::istringstream in(list_text(folder));
  for (std::string line; std::getline(in, line);) {
    std::istringstream words(line);
    Written entry;
    std::string name;
    if (!(words >> std::hex >> entry.checksum >> entry.size >> entry.export_of >> name)) continue;
    entry.name = name;
    if (is_plain_file(folder, entry.name)) list.push_back(std::move(entry));
  }
  return list;
}

std::string line_of(const Written& entry) {
  return fmt::format("{:x} {:x} {:x} {}\n", entry.checksum, entry.size, entry.export_of,
                     entry.name.string());
}

bool is_unchanged(const fs::path& file, const Written& entry) {
  std::error_code error;
  if (fs::file_size(file, error) != entry.size) return false;
  std::string text(entry.size, '\0');
  std::ifstream in(file, std::ios::binary);
  // Lists written before version 0.9 hold the second kind of checksum.
  return in.read(text.data(), static_cast<std::streamsize>(text.size())) &&
         (hash_file(text) == entry.checksum || hash_text(text) == entry.checksum);
}

}  // namespace

void update_folder(const fs::path& folder, std::vector<OutputFile> files, OutputKind kind,
                   const std::string& problem, const std::vector<fs::path>& inputs) {
  const std::uint64_t own_problem = hash_text(problem);
  std::string list =
      "# What loopsynth wrote here. A later run removes those that are outdated and unchanged.\n";
  for (const OutputFile& file : files) {
    check_stop();
    list += line_of({hash_file(file.text), file.text.size(),
                     kind == OutputKind::exported ? own_problem : 0, file.name});
  }
  std::vector<fs::path> outdated;
  for (const Written& old : read_list(folder)) {
    if (std::ranges::count(files, old.name, &OutputFile::name) > 0) continue;
    // A Touchstone file changes its suffix with the number of its ports.
    const bool renamed = std::ranges::any_of(
        files, [&](const OutputFile& file) { return file.name.stem() == old.name.stem(); });
    const bool current = old.export_of == 0 ? kind == OutputKind::exported
                                            : old.export_of == own_problem && !renamed;
    if (current || is_among(folder / old.name, inputs)) {
      list += line_of(old);
    } else if (is_unchanged(folder / old.name, old)) {
      outdated.push_back(old.name);
    }
  }
  // Programs take every file in a folder of exports for one that they asked for.
  if (kind == OutputKind::exported && !is_plain_file(folder, list_name)) {
    write_files(folder, files, inputs, outdated);
    if (write_attribute(folder, list)) return;
    write_files(folder, {{list_name, std::move(list)}}, inputs);
  } else {
    files.push_back({list_name, std::move(list)});
    write_files(folder, files, inputs, outdated);
  }
  remove_attribute(folder);
}

}  // namespace loopsynth
