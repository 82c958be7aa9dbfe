#include "io/document.hpp"

#include <fmt/format.h>

#include <map>

#include "io/part_cache.hpp"
#include "io/text_file.hpp"
#include "io/toml_library.hpp"
#include "io/touchstone.hpp"
#include "io/vendor/spice_library.hpp"
#include "model/limits.hpp"
#include "model/numbers.hpp"
#include "model/text.hpp"

namespace loopsynth {
namespace {

namespace fs = std::filesystem;
using SharedSource = std::shared_ptr<const Source>;

constexpr int format_version = 1;

Location at(const SharedSource& source, const toml::source_region& region) {
  return {source, static_cast<int>(region.begin.line), static_cast<int>(region.begin.column)};
}

Item convert(const toml::node& node, const SharedSource& source, int depth) {
  Item item;
  item.key = item.where = at(source, node.source());
  if (depth > limits::nesting)
    fail(item.where, fmt::format("this nests deeper than the limit of {}", limits::nesting));
  if (const toml::table* table = node.as_table()) {
    if (count(*table) > limits::table_entries) {
      fail(item.where,
           fmt::format("this table has more entries than the limit of {}", limits::table_entries));
    }
    for (const auto& entry : *table) {
      Item& child = item.children.emplace_back(convert(entry.second, source, depth + 1));
      child.name = entry.first.str();
      child.key = at(source, entry.first.source());
    }
    std::ranges::stable_sort(item.children, {}, [](const Item& child) {
      return std::pair(child.key.line, child.key.column);
    });
  } else if (const toml::array* list = node.as_array()) {
    item.kind = Item::Kind::list;
    for (const toml::node& entry : *list)
      item.children.push_back(convert(entry, source, depth + 1));
  } else if (node.is_string()) {
    item.kind = Item::Kind::text;
    item.text = node.as_string()->get();
  } else if (node.is_boolean()) {
    item.kind = Item::Kind::boolean;
    item.number = node.as_boolean()->get() ? 1 : 0;
  } else if (node.is_number()) {
    item.kind = Item::Kind::number;
    item.whole = node.is_integer();
    item.number = item.whole ? static_cast<double>(node.as_integer()->get())
                             : node.as_floating_point()->get();
  } else {
    item.kind = Item::Kind::other;
  }
  return item;
}

/// The length of the string or comment that starts `rest`; 0 if neither does.
std::size_t literal_length(std::string_view rest) {
  if (rest[0] == '#') return std::min(rest.find('\n'), rest.size());
  if (rest[0] != '"' && rest[0] != '\'') return 0;
  const std::string_view quote = rest.substr(0, rest.starts_with(std::string(3, rest[0])) ? 3 : 1);
  std::size_t end = quote.size();
  for (; end < rest.size() && !rest.substr(end).starts_with(quote); ++end) {
    if (rest[end] == '\n' && quote.size() == 1) return end;
    if (rest[end] == '\\' && rest[0] == '"') ++end;
  }
  end = std::min(end + quote.size(), rest.size());
  while (quote.size() == 3 && end < rest.size() && rest[end] == rest[0]) ++end;
  return end;
}

/// Replaces typographic signs outside strings and comments, and bounds what the TOML parser,
/// which recurses and keeps every value, is given.
std::string prepare(const SharedSource& source) {
  constexpr int most_values = 100'000;
  std::string result;
  std::string_view rest = source->text;
  int dots = 0;
  int values = 0;
  const auto here = [&] {
    return Location{source, static_cast<int>(std::ranges::count(result, '\n')) + 1, 1};
  };
  while (!rest.empty()) {
    if (const std::size_t length = literal_length(rest)) {
      result += rest.substr(0, length);
      rest.remove_prefix(length);
      continue;
    }
    const std::string_view plain = rest.substr(0, rest.find_first_of("\"'#"));
    for (const char c : plain_symbols(std::string(plain))) {
      dots = c == '.' ? dots + 1 : c == '\n' || c == ',' || c == '=' ? 0 : dots;
      values += c == ',' || c == '=' || c == '[' || c == '.' ? 1 : 0;
      if (dots > limits::nesting)
        fail(here(), fmt::format("this nests deeper than the limit of {}", limits::nesting));
      if (values > most_values)
        fail(here(), fmt::format("the file holds more values than the limit of {}", most_values));
      if ((c & 0x80) != 0) {
        fail(here(),
             "a character beyond ASCII must stand inside straight quotes, "
             "like a value with its unit");
      }
      result += c;
    }
    rest.remove_prefix(plain.size());
  }
  return result;
}

std::string hint_for(const std::string& line) {
  const std::size_t equals = line.rfind('=');
  const std::string_view value = trimmed(
      std::string_view(line).substr(equals == std::string::npos ? line.size() : equals + 1));
  if (value.empty() || !(is_digit(value[0]) || is_letter(value[0]) || value[0] == '-')) return {};
  if (std::ranges::any_of(value, is_letter))
    return R"(; a unit, a name or an expression goes in quotes, as in "7.8 pF")";
  return value.find(',') != std::string_view::npos ? "; write a decimal point, and no separators"
                                                   : "";
}

Item parse_toml(const SharedSource& source) {
  try {
    Item root = convert(toml::parse(prepare(source)), source, 0);
    root.key = root.where = {source, 1, 1};
    return root;
  } catch (const toml::parse_error& error) {
    Diagnostic diagnostic = diagnose(at(source, error.source()), std::string(error.description()));
    diagnostic.message += hint_for(diagnostic.source_line);
    throw InputError({diagnostic});
  }
}

void require_format(const Item& root) {
  const Item* format = root.find("format");
  if (format == nullptr)
    fail(root.where, fmt::format("a problem file starts with format = {}", format_version));
  if (format->kind == Item::Kind::number && format->number > format_version) {
    fail(format->where,
         fmt::format(
             "format {:g} is newer than this loopsynth, which reads format {}; upgrade loopsynth",
             format->number, format_version));
  }
  if (format->kind != Item::Kind::number || format->number != format_version) {
    fail(format->where, fmt::format("format must be the number {}", format_version));
  }
}

/// A code page cannot be told from its bytes. In a comment a wrong guess does no harm.
void warn_of_guesses(const Item& item, Document& document) {
  const bool plain =
      std::ranges::all_of(item.text + item.name, [](char c) { return (c & 0x80) == 0; });
  if (!plain && std::ranges::binary_search(item.where.source->guessed_lines, item.where.line) &&
      document.warnings.size() < 10) {
    document.warnings.push_back(diagnose(item.where,
                                         "this line is not UTF-8, and was read as Windows-1252; if "
                                         "it looks wrong, save the file as UTF-8")
                                    .text());
  }
  for (const Item& child : item.children) warn_of_guesses(child, document);
}

void merge(Item& base, Item overlay) {
  for (Item& child : overlay.children) {
    Item* existing = base.find(child.name);
    if (existing == nullptr) {
      base.children.push_back(std::move(child));
    } else if (existing->kind == Item::Kind::table && child.kind == Item::Kind::table) {
      merge(*existing, std::move(child));
    } else {
      *existing = std::move(child);
    }
  }
}

/// Where a file's relative paths start: in its own folder and, if it was reached through a symbolic
/// link to it, failing that in the link's.
using Folders = std::vector<fs::path>;

Folders folders_of(const fs::path& file) {
  std::error_code error;
  const fs::path target = fs::is_symlink(file, error) ? fs::canonical(file, error) : fs::path();
  return target.empty() ? Folders{file.parent_path()}
                        : Folders{target.parent_path(), file.parent_path()};
}

fs::path path_in(const Item& item, const Folders& folders) {
  if (item.kind != Item::Kind::text)
    fail(item.where, fmt::format("{} is a file name in quotes", item.name));
  const std::string name = replaced(item.text, "\\", "/");
  std::error_code error;
  for (const fs::path& folder : folders) {
    // After a link to a folder, ".." leads elsewhere than the path's text suggests.
    fs::path path = folder / name;
    fs::path tidy = path.lexically_normal();
    if (fs::exists(path, error)) return fs::equivalent(path, tidy, error) ? tidy : path;
    if (fs::exists(tidy, error)) return tidy;
  }
  return (folders.front() / name).lexically_normal();
}

Item touchstone_text(const fs::path& path, const Location& where, Document& document) {
  const Network network = parse_touchstone(read_text(path, limits::touchstone_bytes, where), {});
  require_usable(network, path.string(), where);
  document.warnings.insert(document.warnings.end(), network.warnings.begin(),
                           network.warnings.end());
  return Item::of(to_touchstone(network), where);
}

/// Its cards are kept as they were read, so that an error names the vendor's file and line.
Item spice_text(const fs::path& path, const Location& where, Document& document) {
  const auto library = std::make_shared<const SpiceLibrary>(
      read_spice_library(read_text(path, limits::spice_bytes, where), path));
  document.files.insert(document.files.end(), library->files.begin(), library->files.end());
  Item data = Item::of(library->text, where);
  data.cache = std::make_shared<PartCache>();
  data.cache->library = library;
  return data;
}

/// An element's type may stand in `base`, which `root` extends.
void take_in_data(Item& root, const Item& base, const Folders& folders, Document& document) {
  for (Item* elements : {root.find("cell"), root.find("hub")}) {
    for (int i = 0; elements != nullptr && i < count(elements->children); ++i) {
      Item& element = elements->children[i];
      const Item* file = element.find("file");
      if (file == nullptr || element.find("data") != nullptr) continue;
      const Location where = file->where;
      const fs::path path = path_in(*file, folders);
      const Item* type = element.find("type") != nullptr ? &element : base.find(elements->name);
      if (type != nullptr && type != &element) type = type->find(element.name);
      if (type != nullptr) type = type->find("type");
      const bool spice = type != nullptr && lower_case(trimmed(type->text)) == "spice";
      Item text = (spice ? spice_text : touchstone_text)(path, where, document);
      document.files.push_back(path);
      element.erase("file");
      Item& data = element.set("data", std::move(text));
      data.taken_in = true;
      document.embedded += data.text.size();
      // A design file holds these data, and must itself be readable.
      if (document.embedded > limits::problem_bytes * 3 / 4) {
        fail(where, fmt::format("the files of the elements exceed the limit of {} MiB; use {}",
                                limits::problem_bytes * 3 / 4 >> 20,
                                spice ? "a smaller library" : "fewer points"));
      }
    }
  }
}

/// Equal texts share one.
void add_caches(Item& root) {
  std::map<std::string_view, std::shared_ptr<PartCache>> by_text;
  for (Item* elements : {root.find("cell"), root.find("hub")}) {
    for (int i = 0; elements != nullptr && i < count(elements->children); ++i) {
      Item* data = elements->children[i].find("data");
      if (data == nullptr || data->cache) continue;
      std::shared_ptr<PartCache>& shared = by_text[data->text];
      data->cache = shared = shared ? shared : std::make_shared<PartCache>();
    }
  }
}

Item resolve(Source source, const Folders& folders, std::vector<fs::path>& chain,
             Document& document) {
  Item root = parse_toml(std::make_shared<const Source>(std::move(source)));
  warn_of_guesses(root, document);
  const Item* extends = root.find("extends");
  if (extends == nullptr || root.find("format") != nullptr) require_format(root);
  if (extends == nullptr) {
    take_in_data(root, {}, folders, document);
    return root;
  }
  const fs::path file = path_in(*extends, folders);
  if (is_among(file, chain))
    fail(extends->where, fmt::format("extends forms a cycle: it comes back to {}", file.string()));
  if (count(chain) > limits::nesting)
    fail(extends->where, fmt::format("extends goes deeper than the limit of {}", limits::nesting));
  chain.push_back(file);
  document.files.push_back(file);
  Item base = resolve(read_text(file, limits::problem_bytes, extends->where), folders_of(file),
                      chain, document);
  root.erase("extends");
  take_in_data(root, base, folders, document);
  base.key = base.where = root.where;
  merge(base, std::move(root));
  return base;
}

}  // namespace

Item Item::of(double number, Location where) {
  Item item{Kind::number, {}, where, std::move(where), number};
  item.whole = number == std::round(number) && std::abs(number) < 1e6;
  return item;
}

Item Item::of(std::string text, Location where) {
  return {Kind::text, {}, where, std::move(where), 0, false, std::move(text)};
}

const Item* Item::find(std::string_view key) const {
  const int index = kind == Kind::table ? index_of(children, key) : -1;
  return index < 0 ? nullptr : &children[index];
}

Item* Item::find(std::string_view key) {
  return const_cast<Item*>(std::as_const(*this).find(key));
}

Item& Item::set(const std::string& key, Item value) {
  value.name = key;
  Item* existing = find(key);
  return existing != nullptr ? *existing = std::move(value)
                             : children.emplace_back(std::move(value));
}

Item& Item::table(const std::string& key) {
  Item* existing = find(key);
  return existing != nullptr ? *existing : set(key, {});
}

void Item::erase(std::string_view key) {
  std::erase_if(children, [&](const Item& child) { return child.name == key; });
}

Document parse_document(Source source, const fs::path& folder) {
  Document document;
  std::vector<fs::path> chain;
  document.root = resolve(std::move(source), {folder}, chain, document);
  add_caches(document.root);
  return document;
}

Document load_document(const fs::path& file) {
  Document document{{}, {file}};
  std::vector<fs::path> chain{file};
  document.root =
      resolve(read_text(file, limits::problem_bytes), folders_of(file), chain, document);
  add_caches(document.root);
  return document;
}

}  // namespace loopsynth
