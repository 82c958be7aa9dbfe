// The equations with each unknown's harmonics kept together, for circuits with many pumped parts.
//
// The matrix then has the sparsity of one harmonic, and is eliminated in the same order, but each
// entry is a block over the harmonics. A block is diagonal until a pumped branch or the elimination
// makes it dense. So a chain costs one dense inverse per cell.
//
// Factors are either kept, for any number of solves, or passing: each is used at once and its place
// given to another. Passing factors of a chain stay in the first cache, however long it is.
#pragma once

#include "solver/cell_pattern.hpp"

namespace loopsynth {

struct BlockLayout {
  /// An entry or a tap in the pattern with the hub, and in that without, where it may be −1.
  using InPatterns = std::array<int, 2>;

  /// Where a branch's sidebands stand.
  struct Coupling {
    int branch = 0;
    InPatterns row_tap{};
    InPatterns column_tap{};
  };

  /// One slot of the pattern with the hub.
  struct Block {
    std::ptrdiff_t start = 0;  ///< In complex numbers. A dense one is row-major.
    std::ptrdiff_t passing_start = 0;
    bool dense = false;
    bool plain = false;         ///< One constant entry, which the elimination only reads.
    bool hub_diagonal = false;  ///< It is 1 in the harmonics that the hub has no part in.
    int first_entry = 0;
    int end_entry = 0;
    int first_coupling = 0;
    int end_coupling = 0;
  };

  struct Step {
    CellPattern::Pivot pivot;
    int first_update = 0;
    int first_used_until = 0;  ///< In `by_first_use`.
  };

  std::vector<Block> blocks;
  std::vector<InPatterns> entries;
  std::vector<Coupling> couplings;
  /// The pattern's pivots, each as soon as those that it waits for are done.
  std::vector<Step> steps;
  std::vector<int> step_of;  ///< Per unknown.
  /// The slots in the order of their first use. A block is assembled only then.
  std::vector<int> by_first_use;
  /// Per unknown: the place of its part of a vector, among `fronts` that are used in passing.
  std::vector<int> front_of;
  int fronts = 0;
  std::ptrdiff_t size = 0;
  std::ptrdiff_t passing_size = 0;
  double multiplications = 0;
};

BlockLayout make_block_layout(const CellPattern& with_hub, const CellPattern& without_hub,
                              int harmonics);

}  // namespace loopsynth
