#include "cli/starters.hpp"

#include <array>

#include "io/output_files.hpp"
#include "model/diagnostics.hpp"
#include "model/numbers.hpp"

namespace loopsynth {
namespace {

struct Starter {
  std::string_view name;
  std::string_view text;
};

constexpr std::array<Starter, 6> starters{{
    {
        "circulator",
#include "circulator.toml.inc"
    },
    {
        "amplifier",
#include "amplifier.toml.inc"
    },
    {
        "josephson",
#include "josephson.toml.inc"
    },
    {
        "antenna",
#include "antenna.toml.inc"
    },
    {
        "filter",
#include "filter.toml.inc"
    },
    {
        "n-path",
#include "n-path.toml.inc"
    },
}};

}  // namespace

std::filesystem::path write_starter(const std::string& kind, const std::filesystem::path& wanted) {
  const int index = index_of(starters, kind);
  if (index < 0) throw InputError(no_such("starter", kind, names_of(starters)));
  std::error_code error;
  const bool folder = !wanted.has_filename() || std::filesystem::is_directory(wanted, error);
  std::filesystem::path file = folder ? wanted / (kind + ".toml") : wanted;
  if (!write_new_file(file, std::string(starters[index].text)))
    throw InputError(file.string() + " exists already; name another file with -o");
  return file;
}

}  // namespace loopsynth
