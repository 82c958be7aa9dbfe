#include "io/output_folder.hpp"

#include <fmt/format.h>
#include <fnmatch.h>

#include <algorithm>
#include <array>
#include <set>

#include "io/folder_attribute.hpp"
#include "io/hash.hpp"
#include "io/text_file.hpp"
#include "model/stop.hpp"

namespace loopsynth {
namespace {

namespace fs = std::filesystem;

using FileNames = std::set<fs::path>;

/// The names that the files of a result can have. They keep one together that has lost its list.
constexpr std::array result_patterns{
    "result.json",   "report.html",    "design.toml", "network.s*p",     "*/point-*.toml",
    "parts.csv",     "sweep.csv",      "front.csv",   "runners-up.csv",  "table.csv",
    "map.csv",       "power.csv",      "modes.csv",   "dispersion.csv",  "suggestions.csv",
    "schematic.svg", "response.svg",   "spread.svg",  "out-of-band.svg", "sidebands.svg",
    "spectrum.svg",  "smith.svg",      "poles.svg",   "probe-*.svg",     "model-*.svg",
    "front*.svg",    "table-*.svg",    "fit.svg",     "map-*.svg",       "power*.svg",
    "yield-*.svg",   "dispersion*.svg"};

FileNames named_like_a_result(const fs::path& folder) {
  FileNames names;
  std::error_code error;
  for (const fs::path subfolder : {"", "front", "runners-up"}) {
    for (const fs::path& file : fs::directory_iterator(folder / subfolder / ".", error)) {
      const fs::path name = subfolder / file.filename();
      const auto matches = [&](const char* pattern) {
        return fnmatch(pattern, name.c_str(), FNM_PATHNAME) == 0;
      };
      if (std::ranges::any_of(result_patterns, matches) && is_plain_file(folder, name))
        names.insert(name);
    }
  }
  return names;
}

/// The files of the folder's result, unless that is known to be a plain analysis.
FileNames result_to_keep(const fs::path& folder, const std::vector<ListedFile>& list) {
  const auto json = std::ranges::find(list, fs::path("result.json"), &ListedFile::name);
  const bool unknown =
      is_plain_file(folder, "result.json") && (json == list.end() || !is_unchanged(folder, *json));
  FileNames names = unknown ? named_like_a_result(folder) : FileNames();
  for (const ListedFile& file : list) {
    if (file.kind == OutputKind::search) names.insert(file.name);
  }
  return names;
}

/// Whether the `fresh` files of one run make an old one out of date.
bool outdates(const std::vector<ListedFile>& fresh, const ListedFile& old) {
  return std::ranges::any_of(fresh, [&](const ListedFile& file) {
    if (old.kind != OutputKind::exported) return file.kind != OutputKind::exported;
    // A Touchstone file changes its suffix with the number of its ports.
    return file.problem != old.problem || file.name.stem() == old.name.stem();
  });
}

/// What stands where a file must go: anything of its name, or a file or link of its subfolder's.
std::optional<fs::path> obstacle_to(const fs::path& folder, const fs::path& name) {
  if (name.has_parent_path() && is_file_or_link(folder / name.parent_path()))
    return name.parent_path();
  std::error_code error;
  if (fs::exists(fs::symlink_status(folder / name, error))) return name;
  return std::nullopt;
}

struct FolderPlan {
  OldFiles old;
  std::vector<ListedFile> list;  ///< What the folder will hold of ours.
};

FolderPlan plan_update(const fs::path& folder, const std::vector<ListedFile>& fresh,
                       OutputKind kind, const std::vector<fs::path>& inputs) {
  const std::vector<ListedFile> list = read_file_list(folder);
  FolderPlan plan{{}, fresh};
  FileNames moved = kind == OutputKind::exported ? FileNames() : result_to_keep(folder, list);
  // An input stays for the next command. The result that it belongs to takes a copy along.
  std::erase_if(moved, [&](const fs::path& name) {
    const bool input = is_among(folder / name, inputs);
    if (input) plan.old.copied.push_back(name);
    return input;
  });
  if (moved.empty()) plan.old.copied.clear();

  FileNames disposable;
  for (const ListedFile& file : list) {
    if (!outdates(fresh, file) || is_among(folder / file.name, inputs)) {
      plan.list.push_back(file);
    } else if (!moved.contains(file.name) && is_unchanged(folder, file)) {
      disposable.insert(file.name);
    }
  }
  for (const ListedFile& file : fresh) {
    if (disposable.erase(file.name) > 0) continue;
    if (const std::optional<fs::path> name = obstacle_to(folder, file.name)) moved.insert(*name);
  }
  if (!is_plain_file(folder, file_list_name) && obstacle_to(folder, file_list_name))
    moved.insert(file_list_name);

  // A search that repeats the earlier one byte for byte displaces nothing.
  const auto is_rewritten = [&](const fs::path& name) {
    const auto file = std::ranges::find(fresh, name, &ListedFile::name);
    return file != fresh.end() && is_unchanged(folder, *file);
  };
  if (kind != OutputKind::search || !std::ranges::all_of(moved, is_rewritten))
    plan.old.moved.assign(moved.begin(), moved.end());
  plan.old.removed.assign(disposable.begin(), disposable.end());
  return plan;
}

}  // namespace

void refuse_to_replace(const fs::path& file, const std::vector<fs::path>& inputs) {
  if (!is_among(file, inputs)) return;
  throw InputError(fmt::format(
      "{} is an input of this run, and an output would replace it; choose another folder with -o",
      file.string()));
}

std::vector<MovedFile> update_folder(const fs::path& folder, const std::vector<OutputFile>& files,
                                     OutputKind kind, const std::string& problem,
                                     const std::vector<fs::path>& inputs) {
  FolderUpdate update(folder);
  const std::uint64_t problem_checksum = hash_file(problem);
  std::vector<ListedFile> fresh;
  for (const OutputFile& file : files) {
    check_stop();
    refuse_to_replace(folder / file.name, inputs);
    update.stage(file);
    fresh.push_back({file.name, kind, problem_checksum, hash_file(file.text), file.text.size()});
  }
  const FolderPlan plan = plan_update(folder, fresh, kind, inputs);
  const std::string list = file_list_text(plan.list);
  const bool as_attribute = kind == OutputKind::exported &&
                            !is_plain_file(folder, file_list_name) && write_attribute(folder, list);
  if (!as_attribute) update.stage({file_list_name, list});
  std::vector<MovedFile> moved = update.commit(plan.old);
  if (!as_attribute) remove_attribute(folder);
  return moved;
}

}  // namespace loopsynth
