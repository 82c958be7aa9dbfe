// Products of real matrices stored by columns, in the widest vectors that the processor has. A fit
// spends most of its time in these, and Eigen is held to the narrowest.
#pragma once

#include <cstddef>

namespace loopsynth {

struct ColumnBlock {
  const double* data = nullptr;
  std::size_t columns = 0;
};

/// out = aᵀ·b, where both have `rows` rows.
void transposed_product(std::size_t rows, ColumnBlock a, ColumnBlock b, double* out);

/// out −= a·b, where `a` and `out` have `rows` rows.
void subtract_product(std::size_t rows, ColumnBlock a, ColumnBlock b, double* out);

}  // namespace loopsynth
