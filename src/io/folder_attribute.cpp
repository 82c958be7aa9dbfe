#include "io/folder_attribute.hpp"

#include <sys/xattr.h>

#include <algorithm>

// macOS adds an offset and options to these calls.
#ifdef __APPLE__
#define LOOPSYNTH_ON_MACOS(...) , __VA_ARGS__
#else
#define LOOPSYNTH_ON_MACOS(...)
#endif

namespace loopsynth {
namespace {

constexpr const char* attribute_name = "user.loopsynth.files";
constexpr std::size_t most_attribute_bytes = 65536;  ///< Linux allows no more.

const char* place_of(const std::filesystem::path& folder) {
  return folder.empty() ? "." : folder.c_str();
}

}  // namespace

std::string read_attribute(const std::filesystem::path& folder) {
  std::string text(most_attribute_bytes, '\0');
  const ssize_t size =
      getxattr(place_of(folder), attribute_name, text.data(), text.size() LOOPSYNTH_ON_MACOS(0, 0));
  text.resize(std::max<ssize_t>(size, 0));
  return text;
}

bool write_attribute(const std::filesystem::path& folder, const std::string& text) {
  return setxattr(place_of(folder), attribute_name, text.data(), text.size(),
                  0 LOOPSYNTH_ON_MACOS(0)) == 0;
}

void remove_attribute(const std::filesystem::path& folder) {
  removexattr(place_of(folder), attribute_name LOOPSYNTH_ON_MACOS(0));
}

}  // namespace loopsynth
