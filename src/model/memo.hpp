// The last few results of a costly function of one model, by the exact numbers that it was given.
#pragma once

#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <vector>

namespace loopsynth {

/// It only saves time, and changes no result. A copy starts empty, as its model may be changed.
template <class Value, int Size>
class Memo {
 public:
  Memo() = default;
  Memo(const Memo& /*other*/) noexcept {}
  Memo& operator=(const Memo& other) noexcept {
    if (this != &other) {
      known_.clear();
      by_age_.clear();
    }
    return *this;
  }
  ~Memo() = default;

  /// Null if it is not known.
  std::shared_ptr<const Value> find(const std::vector<double>& key) const {
    const std::lock_guard lock(guard_);
    const auto found = known_.find(key);
    return found == known_.end() ? nullptr : found->second;
  }

  /// `work` runs unlocked, and returns a Value.
  template <class Work>
  std::shared_ptr<const Value> get(std::vector<double> key, const Work& work) const {
    if (std::shared_ptr<const Value> known = find(key)) return known;
    auto value = std::make_shared<const Value>(work());
    const std::lock_guard lock(guard_);
    if (const auto [place, fresh] = known_.emplace(std::move(key), value); fresh)
      by_age_.push_back(place);
    if (by_age_.size() > Size) {
      known_.erase(by_age_.front());
      by_age_.pop_front();
    }
    return value;
  }

 private:
  using Known = std::map<std::vector<double>, std::shared_ptr<const Value>>;

  mutable std::mutex guard_;
  mutable Known known_;
  mutable std::deque<typename Known::iterator> by_age_;
};

}  // namespace loopsynth
