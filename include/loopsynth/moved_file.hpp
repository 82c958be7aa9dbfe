// How the library tells its caller of a file that it moved out of the way.
#pragma once

#include <filesystem>

namespace loopsynth {

/// Both paths begin with the output folder, as the caller gave it.
struct MovedFile {
  std::filesystem::path from;
  std::filesystem::path to;
};

}  // namespace loopsynth
