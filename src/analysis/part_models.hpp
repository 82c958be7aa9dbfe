// What a user is told about the models of touchstone elements.
#pragma once

#include "loopsynth/result.hpp"
#include "model/model.hpp"

namespace loopsynth {

std::vector<PartModel> part_models(const Model& model);

/// Where a model is not what its data say.
std::vector<std::string> model_warnings(const Model& model);

}  // namespace loopsynth
