// The charts that a result can have.
#pragma once

#include "analysis/output_spectrum.hpp"
#include "io/report/chart.hpp"
#include "loopsynth/result.hpp"

namespace loopsynth {

/// Levels against frequency, with the goals' limits and bands, and `before` dashed if given.
Chart response_chart(const Model& model, const Design& design, const Design* before);

/// The response, Smith chart, spectrum and poles, as far as the design has them.
std::vector<Chart> design_charts(const Model& model, const Result& result,
                                 const std::optional<OutputSpectrum>& spectrum);

/// Each touchstone element's data against its model.
std::vector<Chart> model_charts(const Model& model);

/// The front, tuning table, fit, map, yield or dispersion, as fits the command.
std::vector<Chart> command_charts(const Model& model, const Result& result);

}  // namespace loopsynth
