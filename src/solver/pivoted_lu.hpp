// The plain solver: all harmonics in one sparse matrix, factored with pivoting. It takes the
// points where lanes fail, and on a netlist of the whole loop it is the cross-check.
#pragma once

#include "solver/kernel/lane_kernel.hpp"

namespace loopsynth {

struct MatrixEntry {
  int row = 0;
  int column = 0;
  Complex value;
};

/// Unknown i of harmonic h has index h·size + i. Entries at one place add up.
std::vector<MatrixEntry> assemble(const ModalSystem& system, Complex s);

class PivotedLu {
 public:
  PivotedLu(const std::vector<MatrixEntry>& entries, int size);
  ~PivotedLu();

  /// Column-major. The solution is NaN if the matrix is singular.
  void solve_columns(const Complex* given, Complex* solution, int columns,
                     Direction direction = Direction::forward);

  /// Writes one lane of `solution`. `whole` is what a `whole_source` stands for.
  void solve(const Excitation& source, const LaneVector& whole, Direction direction,
             const LaneVector& solution, int lane);

 private:
  struct Factors;
  std::shared_ptr<Factors> factors_;
};

}  // namespace loopsynth
