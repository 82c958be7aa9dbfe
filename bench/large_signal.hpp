// The rows of scripts/bench for harmonic balance.
#pragma once

#include <filesystem>

namespace loopsynth::bench {

/// `problems` is the folder of the shipped ones.
void large_signal_rows(const std::filesystem::path& problems);

}  // namespace loopsynth::bench
