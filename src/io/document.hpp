// A TOML document as a tree that keeps file order and the place of every value.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "model/diagnostics.hpp"

namespace loopsynth {

struct PartCache;

struct Item {
  enum class Kind { number, boolean, text, list, table, other };

  Kind kind = Kind::table;
  std::string name;  ///< Its key in the table that holds it.
  Location key;
  Location where;
  double number = 0;
  bool whole = false;  ///< The number was written as an integer.
  std::string text;
  std::vector<Item> children;
  bool taken_in = false;  ///< The text is a file's, whose warnings the Document has.
  std::shared_ptr<PartCache> cache = {};  ///< Set on an element's `data`.

  static Item of(double number, Location where = {});
  static Item of(std::string text, Location where = {});

  [[nodiscard]] const Item* find(std::string_view key) const;
  Item* find(std::string_view key);
  /// Replaces or appends an entry, and returns it.
  Item& set(const std::string& key, Item value);
  /// The table at `key`, made if it is missing.
  Item& table(const std::string& key);
  void erase(std::string_view key);
};

struct Document {
  Item root;
  std::vector<std::filesystem::path> files;  ///< All that it was read from.
  std::vector<std::string> warnings = {};
  std::size_t embedded = 0;  ///< Bytes of those elements' files that were taken in.
};

/// Follows `extends`, and takes in the files of elements, so that the document stands
/// alone. Paths are relative to `folder`. Throws InputError.
Document parse_document(Source source, const std::filesystem::path& folder);
Document load_document(const std::filesystem::path& file);

std::string to_toml(const Item& root);

}  // namespace loopsynth
