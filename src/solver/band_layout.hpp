// Where the factors of K lie, in 2×2 blocks, and which of them each one is computed from.
//
// One tone links the harmonics in a chain, and K is a narrow band. Several link them in a grid,
// whose band fills in. There the blocks are eliminated by minimum degree instead, which halves the
// work on two tones and gains more on three.
#pragma once

#include <span>
#include <vector>

#include "solver/circuit.hpp"

namespace loopsynth {

/// For each block of unknowns, the others that it is linked to. Each link is listed at both ends.
using BlockGraph = std::vector<std::vector<int>>;

/// Row i stores its blocks of L, then those of column i of U, then its diagonal block. Each block
/// is row-major. Rows are numbered in the order of elimination.
struct BandLayout {
  /// A block of L, and its mirror image in U.
  struct Entry {
    int row = 0;    ///< The earlier row that it belongs to.
    int block = 0;  ///< That row's block of unknowns.
    int runs_end = 0;
  };
  /// Consecutive entries that a row shares with an earlier one, from these places in each.
  struct Run {
    int here = 0;
    int there = 0;
    int length = 0;
  };

  std::vector<int> block_of_row;
  std::vector<int> row_of_block;
  std::vector<int> first_entry{0};  ///< Per row, and the end.
  std::vector<int> first_run{0};    ///< The same.
  std::vector<Entry> entries;
  std::vector<Run> runs;
  double multiplications = 0;  ///< Complex ones, to factor it.

  [[nodiscard]] int blocks() const { return count(block_of_row); }
  /// Where a row begins, in complex numbers.
  [[nodiscard]] std::ptrdiff_t start(int row) const { return 8L * first_entry[row] + 4L * row; }
  [[nodiscard]] std::ptrdiff_t size() const { return start(blocks()); }
  /// Of an entry of K, by its unknowns.
  [[nodiscard]] std::ptrdiff_t position(int row, int column) const;
};

/// The blocks in an order of little fill.
std::vector<int> by_minimum_degree(const BlockGraph& graph);

/// The entries for eliminating the blocks in that order, still without their runs. Absent if they
/// would hold more than `most` complex numbers.
std::optional<BandLayout> find_entries(const BlockGraph& graph, std::vector<int> order,
                                       double most);

void find_runs(BandLayout& layout);

}  // namespace loopsynth
