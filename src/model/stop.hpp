// Stopping a computation from outside.
//
// Long loops call check_stop(). Under run_until() that throws once the caller wants to stop, and
// everywhere else it does nothing. Parallel loops carry the condition to their threads.
#pragma once

#include <chrono>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>

namespace loopsynth {

/// It is no Error, so that nothing takes it for the failure of one design.
class Stopped : public std::exception {
 public:
  [[nodiscard]] const char* what() const noexcept override { return "interrupted"; }
};

/// Cheap enough for any loop whose turns take a microsecond.
void check_stop();

/// Runs `work`, and returns false if it was cut off. `stop` is polled about a hundred times a
/// second, from one thread at a time, so brief work always ends. It replaces any outer condition,
/// unless it is empty. `wind_down` is polled with it: see winding_down().
bool run_until(const std::function<bool()>& stop, const std::function<void()>& work,
               const std::function<bool()>& wind_down = {});

/// Whether a stop is near. Work that improves a result step by step then ends with the best that it
/// has, so that the stop does not cost it. Once true, it stays true.
bool winding_down();

/// Polls the condition of this thread, from any thread. It is empty if there is none.
std::function<bool()> current_stop_poll();

/// For a long call that has no place for check_stop(), such as a library's. Under a condition it
/// runs in a thread of its own, which a stop leaves behind to end by itself. So `work` must own
/// all that it uses. It runs in this thread if it is `brief`.
void run_abandonable(bool brief, std::function<void()> work);

/// The same for work that returns a value.
template <class Work>
auto abandonable(bool brief, Work work) {
  const auto value = std::make_shared<decltype(work())>();
  run_abandonable(brief, [value, work = std::move(work)] { *value = work(); });
  return std::move(*value);
}

class StopCondition;

/// The condition of this thread; null if there is none.
StopCondition* current_stop_condition();

/// Puts this thread under a condition, or under none, while it lives.
class StopScope {
 public:
  explicit StopScope(StopCondition* condition);
  StopScope(const StopScope&) = delete;
  StopScope& operator=(const StopScope&) = delete;
  ~StopScope();

 private:
  StopCondition* outer_;
};

/// A user's request to stop, and the time that is left after it to save what has been found.
class Interrupt {
 public:
  /// `poll` may be empty. `grace` is in seconds.
  Interrupt(std::function<bool()> poll, double grace) : poll_(std::move(poll)), grace_(grace) {}

  /// Polls. True once the request has come, and that share of the grace has passed since.
  bool overdue(double share = 0);
  /// Whether a poll has found the request.
  [[nodiscard]] bool seen() const { return seen_at_.has_value(); }
  /// Runs `work` until overdue(share), and returns false if it was cut off.
  bool attempt(double share, const std::function<void()>& work);

 private:
  std::function<bool()> poll_;
  double grace_;
  std::mutex guard_;
  std::optional<std::chrono::steady_clock::time_point> seen_at_;
};

}  // namespace loopsynth
