// What stands behind a Problem.
#pragma once

#include "io/document.hpp"
#include "loopsynth/problem.hpp"
#include "model/model.hpp"

namespace loopsynth {

struct Problem::State {
  Document document;
  Model model;
};

inline const Model& model_of(const Problem& problem) {
  return problem.state().model;
}

}  // namespace loopsynth
