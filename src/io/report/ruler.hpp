// One axis of a chart: it maps values to pixels, and chooses a unit and round ticks.
#pragma once

#include "io/report/chart.hpp"

namespace loopsynth {

struct Ruler {
  /// Without a range of the axis' own, `data` is widened by the share `padding` at each end.
  Ruler(const Axis& axis, Range data, const Range& span, double padding);

  [[nodiscard]] double operator()(double value) const;
  /// Each tick's pixel and label.
  [[nodiscard]] std::vector<std::pair<double, std::string>> ticks() const;
  /// The label and the unit, escaped.
  [[nodiscard]] std::string caption(const Axis& axis) const;

  Range values;
  Range pixels;
  double factor = 1;  ///< The size of `unit`, in SI.
  std::string unit;
  bool logarithmic = false;
  bool whole = false;
};

}  // namespace loopsynth
