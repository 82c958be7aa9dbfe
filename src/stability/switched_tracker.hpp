// PoleTracker's counterpart for a circuit with switches. Its gradients are differences.
#pragma once

#include "stability/course.hpp"
#include "stability/monodromy.hpp"

namespace loopsynth {

class SwitchedTracker {
 public:
  /// `order` is the one that PoleTracker would take.
  SwitchedTracker(const Model& model, int order);

  std::vector<Dual> relative_growth(const Values& values, int wanted);
  std::optional<double> worst_pump(const Values& values, const Range& factors, double floor);

 private:
  /// Absent where nothing can grow, or a search could not afford to look.
  std::optional<SwitchedModes> modes_of(const Values& values);
  [[nodiscard]] bool tells(const SwitchedMode& mode, const SwitchedModes& found) const;

  const Model& model_;
  int level_;
  double slow_ = 0;  ///< As in PoleTracker, but in 1/s.
  double unit_ = 0;
};

}  // namespace loopsynth
