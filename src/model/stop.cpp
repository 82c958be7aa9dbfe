#include "model/stop.hpp"

#include <atomic>
#include <ctime>
#include <future>
#include <thread>
#include <utility>

namespace loopsynth {

class StopCondition {
 public:
  StopCondition(const std::function<bool()>& stop, const std::function<bool()>& wind_down)
      : stop_(stop), wind_down_(wind_down) {}

  bool winds_down() { return holds() || winds_down_; }

  bool holds() {
    if (holds_.load(std::memory_order_relaxed)) return true;
    if (milliseconds() < next_poll_.load(std::memory_order_relaxed)) return false;
    const std::unique_lock lock(polling_, std::try_to_lock);
    if (!lock) return false;
    if (stop_()) holds_ = true;
    if (wind_down_ && wind_down_()) winds_down_ = true;
    next_poll_ = milliseconds() + between_polls;
    return holds_;
  }

 private:
  static constexpr long between_polls = 10;

  /// The coarse clock is a read from memory, where the precise one can be a system call.
  static long milliseconds() {
    timespec now{};
#ifdef CLOCK_MONOTONIC_COARSE
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
#else
    clock_gettime(CLOCK_MONOTONIC, &now);
#endif
    return now.tv_sec * 1000 + now.tv_nsec / 1'000'000;
  }

  const std::function<bool()>& stop_;
  const std::function<bool()>& wind_down_;
  std::atomic<bool> winds_down_ = false;
  std::atomic<bool> holds_ = false;
  std::atomic<long> next_poll_ = milliseconds() + between_polls;
  std::mutex polling_;
};

namespace {

thread_local StopCondition* thread_condition = nullptr;

}  // namespace

void check_stop() {
  if (thread_condition != nullptr && thread_condition->holds()) throw Stopped();
}

bool winding_down() {
  return thread_condition != nullptr && thread_condition->winds_down();
}

std::function<bool()> current_stop_poll() {
  if (thread_condition == nullptr) return {};
  return [condition = thread_condition] { return condition->holds(); };
}

bool run_until(const std::function<bool()>& stop, const std::function<void()>& work,
               const std::function<bool()>& wind_down) {
  if (!stop) {
    work();
    return true;
  }
  StopCondition condition(stop, wind_down);
  const StopScope scope(&condition);
  try {
    work();
  } catch (const Stopped&) {
    return false;
  }
  return true;
}

void run_abandonable(bool brief, std::function<void()> work) {
  check_stop();
  if (brief || thread_condition == nullptr) return work();
  std::packaged_task<void()> task(std::move(work));
  std::future<void> done = task.get_future();
  std::thread(std::move(task)).detach();
  while (done.wait_for(std::chrono::milliseconds(10)) != std::future_status::ready) check_stop();
  done.get();
}

StopCondition* current_stop_condition() {
  return thread_condition;
}

StopScope::StopScope(StopCondition* condition)
    : outer_(std::exchange(thread_condition, condition)) {}

StopScope::~StopScope() {
  thread_condition = outer_;
}

bool Interrupt::overdue(double share) {
  const std::lock_guard lock(guard_);
  if (!seen_at_ && poll_ && poll_()) seen_at_ = std::chrono::steady_clock::now();
  if (!seen_at_) return false;
  const std::chrono::duration<double> since = std::chrono::steady_clock::now() - *seen_at_;
  return share == 0 || since.count() >= share * grace_;
}

bool Interrupt::attempt(double share, const std::function<void()>& work) {
  const std::function<bool()> stop = [&] { return overdue(share); };
  return run_until(poll_ ? stop : nullptr, work);
}

}  // namespace loopsynth
