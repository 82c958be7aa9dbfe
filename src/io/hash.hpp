// A checksum against accidents, not against forgery.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

namespace loopsynth {

/// FNV-1a. Pass one hash as the `state` of the next to chain them.
inline std::uint64_t hash(std::span<const std::byte> bytes,
                          std::uint64_t state = 0xcbf29ce484222325) {
  for (const std::byte byte : bytes)
    state = (state ^ std::to_integer<std::uint64_t>(byte)) * 0x100000001b3;
  return state;
}

inline std::uint64_t hash_text(std::string_view text) {
  return hash(std::as_bytes(std::span(text)));
}

}  // namespace loopsynth
