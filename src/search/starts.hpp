// Where local searches begin. One look at a point says little of its basin, but a short fit at a
// few frequencies says much, and costs a twentieth of a local search. So many points of a
// low-discrepancy set are fitted, and the best fits become starts.
//
// Some points first have their pumps moved onto mode pairs. Where many parameters play the same
// part, as in a ladder, others keep the file's proportions among those, and are fitted so: random
// values would give a circuit that passes nothing, and no slope that leads anywhere.
#pragma once

#include "search/scout.hpp"

namespace loopsynth {

struct ScreenJob {
  Aim aim;
  Candidate base;  ///< Gives the fixed parameters, the proportions, and any muted tone.
  FitGoal fit;
  std::uint64_t seed = 0;
  int first = 0;  ///< The stretch of the sequence to try.
  int size = 0;
  int wanted = 0;  ///< How many starts will be taken. It returns more, as some are known already.
};

template <class Coder>
void fields(Coder& code, ScreenJob& value) {
  code(value.aim, value.base, value.fit, value.seed, value.first, value.size, value.wanted);
}

/// The most promising starts, best first. Their `violation` is a sum of squares. `given` are the
/// numbers of further points to fit.
std::vector<Candidate> screen(const Model& model, const ScreenJob& job,
                              std::span<const std::vector<double>> given = {});

}  // namespace loopsynth
