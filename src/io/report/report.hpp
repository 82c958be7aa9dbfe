// report.html, which needs no other file and no network, and each of its charts as SVG.
#pragma once

#include "analysis/output_spectrum.hpp"
#include "io/output_files.hpp"
#include "loopsynth/result.hpp"
#include "model/model.hpp"

namespace loopsynth {

std::vector<OutputFile> report_files(const Model& model, const Result& result,
                                     const std::optional<OutputSpectrum>& spectrum);

}  // namespace loopsynth
