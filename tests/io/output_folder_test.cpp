#include "io/output_folder.hpp"

#include <set>

#include "io/folder_attribute.hpp"
#include "io/hash.hpp"
#include "support/support.hpp"

namespace loopsynth::testing {
namespace {

using Names = std::set<std::string>;

Names visible_in(const TemporaryFolder& folder) {
  Names names;
  for (const fs::path& file : fs::recursive_directory_iterator(folder.path())) {
    if (!file.filename().string().starts_with('.'))
      names.insert(file.lexically_relative(folder.path()));
  }
  return names;
}

void put(const TemporaryFolder& folder, const Names& names, OutputKind kind = OutputKind::result,
         const std::string& problem = "", const std::vector<fs::path>& inputs = {}) {
  std::vector<OutputFile> files;
  for (const std::string& name : names) files.push_back({name, "ours"});
  update_folder(folder.path(), files, kind, problem, inputs);
}

}  // namespace

TEST_CASE("a result removes the earlier one's files, and no user's") {
  const TemporaryFolder folder;
  put(folder, {"result.json", "front.csv", "front/point-01.toml", "map.csv", "design.toml"});
  folder.write("map.csv", "mine");
  folder.write("table.csv", "ours");
  put(folder, {"result.json"}, OutputKind::result, "", {folder.path() / "design.toml"});
  CHECK(visible_in(folder) == Names{"result.json", "map.csv", "table.csv", "design.toml"});
  put(folder, {"result.json"});
  CHECK(visible_in(folder) == Names{"result.json", "map.csv", "table.csv"});
}

TEST_CASE("exports stay for as long as their problem does") {
  const TemporaryFolder folder;
  put(folder, {"result.json"});
  put(folder, {"loop.cir", "smatrix.s9p"}, OutputKind::exported);
  put(folder, {"smatrix.s3p"}, OutputKind::exported);
  put(folder, {"result.json"});
  CHECK(visible_in(folder) == Names{"result.json", "loop.cir", "smatrix.s3p"});
  put(folder, {"green.csv"}, OutputKind::exported, "another");
  CHECK(visible_in(folder) == Names{"result.json", "green.csv"});
}

TEST_CASE("a folder of exports holds no list file, yet its old exports go") {
  const TemporaryFolder folder;
  const fs::path list = folder.path() / ".loopsynth-files";
  const bool has_attributes = write_attribute(folder.path(), "junk");
  put(folder, {"loop.cir", "smatrix.s9p"}, OutputKind::exported);
  put(folder, {"smatrix.s3p"}, OutputKind::exported);
  CHECK(visible_in(folder) == Names{"loop.cir", "smatrix.s3p"});
  CHECK(fs::exists(list) != has_attributes);
  put(folder, {"result.json"}, OutputKind::result, "another");
  CHECK(visible_in(folder) == Names{"result.json"});
  CHECK(fs::exists(list));
  CHECK(read_attribute(folder.path()).empty());
}

TEST_CASE("a list too long for an attribute is not lost") {
  const TemporaryFolder folder;
  Names many;
  for (int i = 0; i < 280; ++i) many.insert(fmt::format("{:0>220}.csv", i));
  put(folder, many, OutputKind::exported);
  put(folder, {"green.csv"}, OutputKind::exported, "another");
  CHECK(visible_in(folder) == Names{"green.csv"});
}

TEST_CASE("a damaged list removes nothing outside its folder") {
  const TemporaryFolder folder;
  const TemporaryFolder beside;
  const fs::path outside = beside.write("file", "ours");
  fs::create_directory_symlink(beside.path(), folder.path() / "link");
  std::string list = "junk\n\n1 2\n";
  for (const fs::path& name :
       {outside, outside.lexically_relative(folder.path()), fs::path("link/file")})
    list += fmt::format("{:x} 4 0 {}\n", hash_text("ours"), name.string());
  folder.write(".loopsynth-files", list);
  put(folder, {"result.json"});
  CHECK(fs::exists(outside));
}

}  // namespace loopsynth::testing
