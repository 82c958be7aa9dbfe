// Where local searches begin: a low-discrepancy set, part of it moved onto mode pairs, ranked by
// one evaluation each.
#pragma once

#include "search/scout.hpp"

namespace loopsynth {

struct ScreenJob {
  Aim aim;
  std::vector<double> numbers;  ///< Gives the fixed parameters.
  Range trial;
  std::uint64_t seed = 0;
  int first = 0;  ///< The stretch of the sequence to try.
  int size = 0;
  int wanted = 0;  ///< How many starts will be taken. It returns more, as some are known already.
};

template <class Coder>
void fields(Coder& code, ScreenJob& value) {
  code(value.aim, value.numbers, value.trial, value.seed, value.first, value.size, value.wanted);
}

/// The most promising starts, best first. Their `violation` is a sum of squares.
std::vector<Candidate> screen(const Model& model, const ScreenJob& job);

}  // namespace loopsynth
