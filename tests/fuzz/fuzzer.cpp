// The entry point for libFuzzer. LOOPSYNTH_FUZZ_READER picks value, problem, touchstone or spice.
#include <cstdint>
#include <cstdlib>

#include "readers.hpp"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const char* const reader = std::getenv("LOOPSYNTH_FUZZ_READER");
  loopsynth::testing::feed_reader(reader != nullptr ? reader : "problem", {data, data + size});
  return 0;
}
