#include "io/output_folder.hpp"

#include <future>
#include <map>
#include <set>

#include "io/folder_attribute.hpp"
#include "io/hash.hpp"
#include "support/support.hpp"

namespace loopsynth::testing {
namespace {

using Names = std::set<std::string>;
using Texts = std::map<std::string, std::string>;

Texts texts_in(const TemporaryFolder& folder) {
  Texts texts;
  for (const fs::path& file : fs::recursive_directory_iterator(folder.path())) {
    if (file.filename() != file_list_name && !fs::is_directory(file))
      texts[file.lexically_relative(folder.path())] = contents(file);
  }
  return texts;
}

Names visible_in(const TemporaryFolder& folder) {
  Names names;
  for (const auto& [name, text] : texts_in(folder)) names.insert(name);
  return names;
}

/// A run whose problem, and each of whose files, is `text`.
std::vector<MovedFile> put(const TemporaryFolder& folder, OutputKind kind, const Names& names,
                           const std::string& text = "ours",
                           const std::vector<fs::path>& inputs = {}) {
  std::vector<OutputFile> files;
  for (const std::string& name : names) files.push_back({name, text});
  return update_folder(folder.path(), files, kind, text, inputs);
}

void put_search(const TemporaryFolder& folder, const std::string& text) {
  put(folder, OutputKind::search, {"result.json", "design.toml", "front/point-01.toml"}, text);
}

/// What put_search() wrote, once it has moved to the first folder of earlier/, and these beside it.
Texts search_aside(const std::string& text, Texts beside) {
  for (const char* name : {"result.json", "design.toml", "front/point-01.toml"})
    beside[fs::path("earlier/001") / name] = text;
  return beside;
}

}  // namespace

TEST_CASE("an analysis is replaced, but no file that was edited or is the user's") {
  const TemporaryFolder folder;
  put(folder, OutputKind::analysis, {"result.json", "map.csv", "power.csv", "sweep.csv"});
  folder.write("map.csv", "mine");
  folder.write("sweep.csv", "mine");
  folder.write("table.csv", "ours");
  folder.write("parts.csv", "new");
  const std::vector<MovedFile> moved =
      put(folder, OutputKind::analysis, {"result.json", "sweep.csv", "parts.csv"}, "new");
  CHECK(texts_in(folder) == Texts{{"result.json", "new"},
                                  {"sweep.csv", "new"},
                                  {"parts.csv", "new"},
                                  {"map.csv", "mine"},
                                  {"table.csv", "ours"},
                                  {"earlier/001/sweep.csv", "mine"},
                                  {"earlier/001/parts.csv", "new"}});
  REQUIRE(moved.size() == 2);
  CHECK(moved[0].from == folder.path() / "parts.csv");
  CHECK(moved[0].to == folder.path() / "earlier/001/parts.csv");
}

TEST_CASE("a search's result moves as a whole, whatever has become of the list") {
  for (const double kept_share : {1.0, 0.7, 0.0}) {
    const TemporaryFolder folder;
    put_search(folder, "found");
    const fs::path list = folder.path() / file_list_name;
    fs::resize_file(list, static_cast<std::uintmax_t>(kept_share * fs::file_size(list)));
    folder.write("notes.txt", "mine");
    put(folder, OutputKind::exported, {"loop.cir"});
    CHECK_FALSE(fs::exists(folder.path() / "earlier"));
    put(folder, OutputKind::analysis, {"result.json"});
    CHECK(texts_in(folder) ==
          search_aside("found",
                       {{"result.json", "ours"}, {"loop.cir", "ours"}, {"notes.txt", "mine"}}));
    CHECK_FALSE(fs::exists(folder.path() / "front"));
  }
}

TEST_CASE("a design that is an input stays, and its result takes a copy along") {
  const TemporaryFolder folder;
  put_search(folder, "found");
  for (const char* text : {"first", "second"}) {
    put(folder, OutputKind::analysis, {"result.json"}, text, {folder.path() / "design.toml"});
    CHECK(texts_in(folder) ==
          search_aside("found", {{"result.json", text}, {"design.toml", "found"}}));
  }
  put(folder, OutputKind::analysis, {"result.json"});
  CHECK(contents(folder.path() / "earlier/002/design.toml") == "found");
}

TEST_CASE("earlier results are numbered in order, and a repeated search adds none") {
  const TemporaryFolder folder;
  for (const char* text : {"a", "b", "b", "c"}) put_search(folder, text);
  CHECK(contents(folder.path() / "earlier/002/design.toml") == "b");
  fs::remove_all(folder.path() / "earlier/001");
  put_search(folder, "d");
  CHECK(contents(folder.path() / "earlier/003/design.toml") == "c");
  folder.write("earlier/999", "mine");
  put_search(folder, "e");
  CHECK(contents(folder.path() / "earlier/1000/design.toml") == "d");
}

TEST_CASE("links and folders in the way move, and nothing is written through a link") {
  const TemporaryFolder folder;
  const TemporaryFolder beside;
  const fs::path outside = beside.write("point-01.toml", "mine");
  fs::create_symlink(outside.lexically_relative(folder.path()), folder.path() / "design.toml");
  fs::create_directory_symlink(beside.path(), folder.path() / "front");
  fs::create_directory_symlink(beside.path(), folder.path() / "earlier");
  fs::create_directory(folder.path() / "result.json");
  folder.write("result.json/inside", "mine");
  put_search(folder, "found");
  CHECK(texts_in(beside) == Texts{{"point-01.toml", "mine"}});
  for (const char* name : {"design.toml", "front/point-01.toml", "result.json/inside"})
    CHECK(contents(folder.path() / "earlier-2/001" / name) == "mine");
  CHECK(contents(folder.path() / "front/point-01.toml") == "found");
}

TEST_CASE("a failure among the renames puts the earlier result back") {
  const TemporaryFolder folder;
  put_search(folder, "found");
  const Texts before = texts_in(folder);
  const std::string too_long(1000, 'z');
  CHECK_THROWS_AS(put(folder, OutputKind::search, {"design.toml", "map.csv", too_long}), IoError);
  CHECK(texts_in(folder) == before);
  CHECK_FALSE(fs::exists(folder.path() / "earlier"));
}

TEST_CASE("runs at once in one folder keep each result whole") {
  constexpr int runs = 8;
  const TemporaryFolder folder;
  std::vector<std::future<void>> running(runs);
  for (int run = 0; run < runs; ++run) {
    running[run] =
        std::async(std::launch::async, put_search, std::ref(folder), std::to_string(run));
  }
  for (std::future<void>& run : running) run.get();
  Names designs;
  for (int number = 0; number < runs; ++number) {
    const fs::path place =
        folder.path() / (number == 0 ? "" : fmt::format("earlier/{:03}", number));
    designs.insert(contents(place / "design.toml"));
    CHECK(contents(place / "result.json") == contents(place / "front/point-01.toml"));
  }
  CHECK(designs.size() == runs);
}

TEST_CASE("exports stay for as long as their problem does") {
  const TemporaryFolder folder;
  put(folder, OutputKind::analysis, {"result.json"});
  put(folder, OutputKind::exported, {"loop.cir", "smatrix.s9p"});
  put(folder, OutputKind::exported, {"smatrix.s3p"});
  put(folder, OutputKind::analysis, {"result.json"});
  CHECK(visible_in(folder) == Names{"result.json", "loop.cir", "smatrix.s3p"});
  put(folder, OutputKind::exported, {"green.csv"}, "another");
  CHECK(visible_in(folder) == Names{"result.json", "green.csv"});
}

TEST_CASE("a folder of exports holds no list file, yet its old exports go") {
  const TemporaryFolder folder;
  const fs::path list = folder.path() / file_list_name;
  const bool has_attributes = write_attribute(folder.path(), "junk");
  put(folder, OutputKind::exported, {"loop.cir", "smatrix.s9p"});
  put(folder, OutputKind::exported, {"smatrix.s3p"});
  CHECK(visible_in(folder) == Names{"loop.cir", "smatrix.s3p"});
  CHECK(fs::exists(list) != has_attributes);
  put(folder, OutputKind::analysis, {"result.json"}, "another");
  CHECK(visible_in(folder) == Names{"result.json"});
  CHECK(fs::exists(list));
  CHECK(read_attribute(folder.path()).empty());
}

TEST_CASE("a list too long for an attribute is not lost") {
  const TemporaryFolder folder;
  Names many;
  for (int i = 0; i < 280; ++i) many.insert(fmt::format("{:0>220}.csv", i));
  put(folder, OutputKind::exported, many);
  put(folder, OutputKind::exported, {"green.csv"}, "another");
  CHECK(visible_in(folder) == Names{"green.csv"});
}

TEST_CASE("a wrong list touches nothing outside its folder") {
  const TemporaryFolder folder;
  const TemporaryFolder beside;
  const fs::path outside = beside.write("file", "ours");
  fs::create_directory_symlink(beside.path(), folder.path() / "link");
  std::vector<ListedFile> list;
  for (const fs::path& name :
       {outside, outside.lexically_relative(folder.path()), fs::path("link/file")}) {
    for (const OutputKind kind : {OutputKind::analysis, OutputKind::search})
      list.push_back({name, kind, 0, hash_file("ours"), 4});
  }
  folder.write(file_list_name, file_list_text(list));
  put(folder, OutputKind::analysis, {"result.json"});
  CHECK(fs::exists(outside));
}

}  // namespace loopsynth::testing
