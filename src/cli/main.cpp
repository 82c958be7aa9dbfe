#include <dlfcn.h>
#include <fcntl.h>
#include <unistd.h>

#include <csignal>
#include <tuple>

#include "cli/command_line.hpp"

namespace {

/// A file that took the number of a closed standard stream would receive what is printed. Writing
/// to these stand-ins fails, as it does to a closed stream.
void reserve_standard_streams() {
  int descriptor = 0;
  do {
    descriptor = open("/dev/null", O_RDONLY);
  } while (descriptor >= 0 && descriptor <= STDERR_FILENO);
  close(descriptor);
}

/// Ceres may bring in OpenBLAS, whose idle threads spin at start-up and take cores from a short
/// search. loopsynth never calls it.
void end_blas_threads() {
  if (void* shutdown = dlsym(RTLD_DEFAULT, "blas_thread_shutdown_"))
    reinterpret_cast<int (*)()>(shutdown)();
}

}  // namespace

int main(int argc, char** argv) {
  end_blas_threads();
  reserve_standard_streams();
  // These would end the program; as errors of a write they are handled.
  std::ignore = std::signal(SIGPIPE, SIG_IGN);
  std::ignore = std::signal(SIGXFSZ, SIG_IGN);
  return loopsynth::run_command_line({argv + 1, argv + argc});
}
