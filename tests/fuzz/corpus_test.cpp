#include "fuzz/readers.hpp"
#include "support/support.hpp"

namespace loopsynth::testing {

TEST_CASE("the fuzzer's seeds and finds are read or refused") {
  const std::string reader = GENERATE("value", "problem", "touchstone", "spice");
  for (const fs::directory_entry& file :
       fs::directory_iterator(project_path("tests/data/fuzz/" + reader))) {
    INFO(file.path());
    CHECK(feed_reader(reader, contents(file.path())) ==
          file.path().filename().string().starts_with("good"));
  }
}

}  // namespace loopsynth::testing
