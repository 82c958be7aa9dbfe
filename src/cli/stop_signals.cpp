#include "cli/stop_signals.hpp"

#include <unistd.h>

#include <array>
#include <atomic>
#include <chrono>
#include <csignal>
#include <tuple>

namespace loopsynth {
namespace {

// A signal handler can reach nothing but globals.
std::atomic<int> first_signal = 0;
std::atomic<std::chrono::steady_clock::duration> first_signal_time{};

[[noreturn]] void die_of(int number) {
  std::ignore = std::signal(number, SIG_DFL);
  std::ignore = std::raise(number);
  _exit(128 + number);  // The first process of a container cannot die of its own signal.
}

extern "C" void note_stop_signal(int number) {
  // `timeout` signals both the process and its group, and that is one request.
  constexpr std::chrono::milliseconds same_request(50);
  const auto now = std::chrono::steady_clock::now().time_since_epoch();
  std::chrono::steady_clock::duration first{};
  if (first_signal_time.compare_exchange_strong(first, now)) {
    first_signal = number;
  } else if (now - first > same_request && number != SIGHUP) {
    die_of(number);
  }
}

}  // namespace

bool stop_requested() {
  return first_signal != 0;
}

int with_stop_signals(const std::function<int()>& work) {
  struct Handler {
    int number = 0;
    struct sigaction before = {};
  };
  std::array<Handler, 3> handlers{{{SIGINT}, {SIGTERM}, {SIGHUP}}};
  struct sigaction action = {};
  action.sa_handler = note_stop_signal;
  action.sa_flags = SA_RESTART | SA_NODEFER;
  for (auto& [number, before] : handlers) {
    sigaction(number, nullptr, &before);
    const bool under_nohup = number == SIGHUP && before.sa_handler == SIG_IGN;
    if (!under_nohup) sigaction(number, &action, nullptr);
  }
  const int status = work();
  for (const auto& [number, before] : handlers) sigaction(number, &before, nullptr);
  if (stop_requested()) die_of(first_signal);
  return status;
}

}  // namespace loopsynth
