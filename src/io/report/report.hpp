// report.html, which needs no other file and no network, and each of its drawings as SVG.
#pragma once

#include "goals/design_views.hpp"
#include "io/output_files.hpp"
#include "loopsynth/result.hpp"
#include "model/model.hpp"

namespace loopsynth {

/// `front` is the result's, each point on its whole band.
std::vector<OutputFile> report_files(const Model& model, const Result& result,
                                     const DesignViews& views, const std::vector<Design>& front);

}  // namespace loopsynth
