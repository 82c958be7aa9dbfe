#include "goals/parallel.hpp"

#include <omp.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>

namespace loopsynth {

int thread_count(int requested) {
  if (omp_in_parallel() != 0) return 1;
  return requested > 0 ? requested : omp_get_max_threads();
}

void parallel_for(int size, int threads, const std::function<void(int, int)>& body) {
  threads = std::min(thread_count(threads), size);
  if (threads <= 1) {
    for (int index = 0; index < size; ++index) body(index, 0);
    return;
  }
  std::exception_ptr failure;
  std::atomic<int> failed_at = size;
  std::mutex guard;
#pragma omp parallel for schedule(dynamic) num_threads(threads)
  for (int index = 0; index < size; ++index) {
    if (index > failed_at) continue;
    try {
      body(index, omp_get_thread_num());
    } catch (...) {
      const std::lock_guard lock(guard);
      if (index < failed_at) {
        failed_at = index;
        failure = std::current_exception();
      }
    }
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace loopsynth
