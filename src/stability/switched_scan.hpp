// The exponents of a switched circuit as the pump rises. As in pump_scan.hpp, a step is split
// wherever two of them pass each other within it, or a growth rate could bulge over a ceiling. They
// are known only up to a multiple of the clock, so they are followed by their slopes.
#pragma once

#include <functional>

#include "stability/course.hpp"
#include "stability/monodromy.hpp"

namespace loopsynth {

struct SwitchedLevel {
  double factor = 1;  ///< On all depths.
  SwitchedModes found;
  std::vector<Complex> slopes;  ///< Of each exponent, by the factor.
};

class SwitchedScan {
 public:
  /// Returns true to end the scan.
  using Visit = std::function<bool(const SwitchedLevel&)>;

  /// `level` is the Monodromy's.
  SwitchedScan(const Model& model, ValuesAt course, int level, double most_work)
      : model_(model), course_(std::move(course)), level_(level), work_left_(most_work) {}

  /// See PumpScan.
  void allow_for_loads(double vswr) { vswr_ = vswr; }

  /// Once true, the levels mean nothing.
  [[nodiscard]] bool exhausted() const { return work_left_ < 0; }
  SwitchedLevel at(double factor);
  /// False if `visit` ended the scan, or the work ran out. `visit` may raise the ceiling.
  bool between(const SwitchedLevel& low, const SwitchedLevel& high, const double& ceiling,
               const Visit& visit);
  /// The factor between a stable and an unstable one at which growth starts.
  std::optional<double> threshold(double low, double high);

 private:
  SwitchedModes modes_at(double factor);

  const Model& model_;
  ValuesAt course_;
  int level_;
  double work_left_;
  double vswr_ = 1;
};

}  // namespace loopsynth
