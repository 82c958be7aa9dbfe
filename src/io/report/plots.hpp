// The charts that a result can have.
#pragma once

#include "goals/design_views.hpp"
#include "io/report/chart.hpp"
#include "loopsynth/result.hpp"

namespace loopsynth {

/// Levels against frequency, with the goals' limits and bands, and `before` dashed if given.
Chart response_chart(const Model& model, const Design& design, const Design* before);

/// The response in and out of band, the spread, the sidebands, the Smith chart and the poles, as
/// far as the design has them.
std::vector<Chart> design_charts(const Model& model, const DesignViews& views);

/// Each touchstone element's data against its model.
std::vector<Chart> model_charts(const Model& model);

/// Level and phase against input power.
std::vector<Chart> power_charts(const PowerSweep& sweep);

/// The front, tuning table, fit, map, yield or dispersion, as fits the command.
std::vector<Chart> command_charts(const Model& model, const Result& result);

}  // namespace loopsynth
