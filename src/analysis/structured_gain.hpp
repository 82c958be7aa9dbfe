// The structured singular value μ of a matrix S: 1/μ is the least size of a diagonal, complex Γ
// that makes 1 − Γ·S singular.
//
// A positive diagonal D leaves Γ alone, so σ(D·S·D⁻¹) bounds μ from above, and that is convex in
// log D. Any Γ that is found bounds it from below. S comes in blocks, which share one D.
#pragma once

#include "model/dense.hpp"

namespace loopsynth {

struct GainBlock {
  std::vector<int> channels;  ///< The entry of D for each row and column.
  ComplexMatrix matrix;
};

/// How the singular values are found.
enum class Rigour {
  quick,  ///< An estimate from below, by a few steps of Lanczos's method. It suits a search.
  exact   ///< A true bound, at any size.
};

/// A singular value of D·S·D⁻¹.
struct Singular {
  int block = 0;
  double value = 0;
  Eigen::VectorXcd left;
  Eigen::VectorXcd right;
  double weight = 1;  ///< Its part in the bound's derivatives, where several tie.
};

struct ScaledGain {
  double bound = 0;
  std::vector<double> scale;
  std::vector<Singular> largest = {};  ///< Those that have a weight, largest first.
  double work = 0;                     ///< About the multiplications that it took.
};

/// SᴴS of each block. The largest eigenvalue is convex in these.
using Grams = std::vector<ComplexMatrix>;

Grams grams_of(std::span<const GainBlock> blocks);

/// Whether no eigenvalue of the Hermitian `grams` exceeds gain², by Cholesky's method.
bool is_below(const Grams& grams, double gain);

/// The bound at D = 1, or `floor` if that is more.
double plain_gain(const Grams& grams, double floor);

/// The same as a quick estimate from below.
double estimated_gain(std::span<const GainBlock> blocks);

/// Improves `scale`, and stops early once the bound is below `enough`.
ScaledGain least_scaled_gain(std::span<const GainBlock> blocks, std::vector<double> scale,
                             Rigour rigour, double enough);

/// A Γ for one block, all of whose entries have the size 1/gain.
struct Upset {
  int block = 0;
  double gain = 0;
  Eigen::VectorXcd reflection;
  Eigen::VectorXd share;  ///< Of each entry in the loop's gain; they add up to 1.
};

Upset find_upset(std::span<const GainBlock> blocks, const ScaledGain& upper);

}  // namespace loopsynth
