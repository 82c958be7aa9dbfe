#include "solver/parallel.hpp"

#include <atomic>

#include "support/support.hpp"

namespace loopsynth::testing {

TEST_CASE("nested loops visit each index once, and never share a worker") {
  constexpr int size = 500;
  const int outer = GENERATE(1, 7);
  std::vector<std::atomic<int>> visits(static_cast<std::size_t>(outer) * size);
  std::atomic<int> clashes = 0;
  parallel_for(outer, 3, [&](int row, int /*worker*/) {
    std::vector<std::atomic<int>> busy(thread_count(0));
    parallel_for(size, 0, [&](int column, int worker) {
      clashes += busy.at(worker)++;
      ++visits[row * size + column];
      --busy[worker];
    });
  });
  CHECK(clashes == 0);
  CHECK(std::ranges::count(visits, 1, [](const auto& times) { return times.load(); }) ==
        count(visits));
}

TEST_CASE("a loop rethrows the failure of its lowest index") {
  const auto failing = [](int index, int /*worker*/) {
    if (index >= 40) throw Error(std::to_string(index));
  };
  const int threads = GENERATE(1, 3);
  CHECK_THROWS_WITH(parallel_for(100, threads, failing), "40");
  CHECK_THROWS_WITH(parallel_for(1, threads, [&](int, int) { parallel_for(100, 0, failing); }),
                    "40");
}

}  // namespace loopsynth::testing
