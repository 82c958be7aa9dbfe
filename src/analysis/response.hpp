// Probe values at a list of frequencies.
#pragma once

#include <span>
#include <vector>

#include "model/numbers.hpp"

namespace loopsynth {

class Response {
 public:
  /// `slopes` is 0, or the number of active parameters plus one for the frequency.
  void reset(int probes, int points, int slopes) {
    points_ = points;
    slopes_ = slopes;
    data_.assign(std::size_t(probes) * points * (slopes + 1), 0);
  }

  [[nodiscard]] int points() const { return points_; }
  [[nodiscard]] int slope_count() const { return slopes_; }
  [[nodiscard]] Complex value(int probe, int point) const { return data_[start(probe, point)]; }
  /// By each active parameter, and last by the frequency in Hz.
  [[nodiscard]] std::span<const Complex> slopes(int probe, int point) const {
    return std::span(data_).subspan(start(probe, point) + 1, slopes_);
  }
  /// The value, then its slopes.
  std::span<Complex> entry(int probe, int point) {
    return std::span(data_).subspan(start(probe, point), slopes_ + 1);
  }
  /// From a response with the same points and slopes.
  void copy_probe(int probe, const Response& from, int source) {
    std::copy_n(from.data_.data() + from.start(source, 0), start(1, 0),
                data_.data() + start(probe, 0));
  }

 private:
  [[nodiscard]] std::size_t start(int probe, int point) const {
    return (std::size_t(probe) * points_ + point) * (slopes_ + 1);
  }

  int points_ = 0;
  int slopes_ = 0;
  std::vector<Complex> data_;
};

}  // namespace loopsynth
