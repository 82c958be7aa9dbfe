// A touchstone element's data as functions of frequency.
//
// Each entry is a cubic between samples, in a frame that turns as its phase does there. A cable's
// S21 runs round a circle, and a cubic in a fixed frame would cut across it and so invent loss.
#pragma once

#include <optional>

#include "loopsynth/network.hpp"
#include "model/numbers.hpp"

namespace loopsynth {

enum class Extrapolation { none, hold, linear };

struct Interpolated {
  Complex value;
  Complex slope;  ///< Per Hz.
};

/// A two-port's noise as waves at its input, in units of k·290 K. A source of reflection Γ sees the
/// excess noise figure least + steepness·|Γ − best|²/(1 − |Γ|²).
struct InputNoise {
  double least = 0;
  double steepness = 0;
  Complex best;
};

/// Where an entry's samples do not tell its course.
struct CoarseStretch {
  int out = 0;
  int in = 0;
  double from = 0;  ///< Hz
  double to = 0;
};

class SampledNetwork {
 public:
  /// `network` has points, and no port impedances of its own.
  SampledNetwork(Network network, Extrapolation extrapolation);

  [[nodiscard]] const Network& network() const { return network_; }
  [[nodiscard]] bool extrapolates() const { return extrapolation_ != Extrapolation::none; }

  /// Conjugated at negative frequencies.
  [[nodiscard]] Interpolated at(int out, int in, double frequency) const;
  /// Absent outside the noise data, unless the element extrapolates; they are then held.
  [[nodiscard]] std::optional<InputNoise> noise_at(double frequency) const;
  /// Of the first entry that has one, from its first doubtful sample to its last.
  [[nodiscard]] std::optional<CoarseStretch> coarse_stretch() const;

 private:
  /// One entry at one sample.
  struct Knot {
    Complex value;
    Complex slope = 0;
    double turning = 0;  ///< Of the frame, in radians per Hz.
  };

  [[nodiscard]] std::span<const Knot> knots_of(int out, int in) const;
  void lay_knots(std::span<Knot> knots) const;
  [[nodiscard]] bool is_coarse(std::span<const Knot> knots, int point) const;

  Network network_;
  Extrapolation extrapolation_;
  std::vector<Knot> knots_;  ///< [out][in][point]
};

/// Whether a frequency lies in the range of rising samples, allowing for their few digits.
bool covers(double first, double last, double frequency);

/// Per entry of S, row by row: whether it is zero at every point. No instrument measures that, but
/// those that drive only one port write it for the rest.
std::vector<bool> blank_entries(const Network& network);

/// "S12 and S22"
std::string entry_names(const std::vector<bool>& entries, int ports);

}  // namespace loopsynth
