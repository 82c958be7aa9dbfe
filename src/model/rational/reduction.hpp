// Fewer states for a multiport's model, by balanced truncation over the band of its data (Gawronski
// and Juang, 1990).
//
// Where resonances overlap, the data do not tell their poles apart. Shared poles then fit with
// residues of full rank, and a part of n states and P ports gets nearly n·P. The spare states
// cancel within the data, but beyond them they give gain, and in a circuit they give modes.
#pragma once

#include <optional>

#include "model/rational/rational.hpp"

namespace loopsynth {

/// Absent unless a model of far fewer states misses the samples by at most a few times `error`.
std::optional<Rational> with_fewer_states(const Rational& model, const Sampling& samples,
                                          double error);

}  // namespace loopsynth
