// A parallel loop that is safe for exceptions.
#pragma once

#include <functional>

namespace loopsynth {

/// `requested`, or OpenMP's default for 0; 1 inside a parallel loop.
int thread_count(int requested);

/// Calls body(index, thread) for each index below `size`, and rethrows the exception of the
/// lowest index that threw.
void parallel_for(int size, int threads, const std::function<void(int, int)>& body);

}  // namespace loopsynth
