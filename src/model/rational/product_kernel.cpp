#include "model/rational/product_kernel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "model/rational/product_kernel.cpp"
#include <hwy/foreach_target.h>
// After foreach_target.h, which includes this file once for each instruction set.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace loopsynth::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Tag = hn::ScalableTag<double>;

/// The products of `Left` columns of a with `Right` columns of b, whose sums stay in registers.
template <std::size_t Left, std::size_t Right>
HWY_INLINE void dot_tile(std::size_t rows, const double* a, const double* b, double* out,
                         std::size_t stride) {
  const Tag tag;
  // NOLINTNEXTLINE(modernize-avoid-c-arrays): std::array drops a vector's alignment.
  hn::Vec<Tag> sums[Left * Right];
#pragma GCC unroll 8
  for (std::size_t k = 0; k < Left * Right; ++k) sums[k] = hn::Zero(tag);
  std::size_t row = 0;
  for (; row + hn::Lanes(tag) <= rows; row += hn::Lanes(tag)) {
#pragma GCC unroll 8
    for (std::size_t k = 0; k < Left * Right; ++k) {
      sums[k] = hn::MulAdd(hn::LoadU(tag, a + k % Left * rows + row),
                           hn::LoadU(tag, b + k / Left * rows + row), sums[k]);
    }
  }
#pragma GCC unroll 8
  for (std::size_t k = 0; k < Left * Right; ++k) {
    double sum = hn::GetLane(hn::SumOfLanes(tag, sums[k]));
    for (std::size_t rest = row; rest < rows; ++rest)
      sum += a[k % Left * rows + rest] * b[k / Left * rows + rest];
    out[k / Left * stride + k % Left] = sum;
  }
}

template <std::size_t Right>
HWY_INLINE void dot_strip(std::size_t rows, ColumnBlock a, const double* b, double* out) {
  std::size_t i = 0;
  for (; i + 4 <= a.columns; i += 4)
    dot_tile<4, Right>(rows, a.data + i * rows, b, out + i, a.columns);
  for (; i < a.columns; ++i) dot_tile<1, Right>(rows, a.data + i * rows, b, out + i, a.columns);
}

void dot_all(std::size_t rows, ColumnBlock a, ColumnBlock b, double* out) {
  std::size_t j = 0;
  for (; j + 2 <= b.columns; j += 2) dot_strip<2>(rows, a, b.data + j * rows, out + j * a.columns);
  if (j < b.columns) dot_strip<1>(rows, a, b.data + j * rows, out + j * a.columns);
}

/// Takes `Left` columns of a, times their factors, from one column.
template <std::size_t Left>
HWY_INLINE void subtract_tile(std::size_t rows, const double* HWY_RESTRICT a,
                              const double* HWY_RESTRICT factors, double* HWY_RESTRICT out) {
  const Tag tag;
  std::size_t row = 0;
  for (; row + hn::Lanes(tag) <= rows; row += hn::Lanes(tag)) {
    auto sum = hn::LoadU(tag, out + row);
#pragma GCC unroll 8
    for (std::size_t k = 0; k < Left; ++k)
      sum = hn::NegMulAdd(hn::LoadU(tag, a + k * rows + row), hn::Set(tag, factors[k]), sum);
    hn::StoreU(sum, tag, out + row);
  }
  for (; row < rows; ++row) {
    for (std::size_t k = 0; k < Left; ++k) out[row] -= a[k * rows + row] * factors[k];
  }
}

void subtract_all(std::size_t rows, ColumnBlock a, ColumnBlock b, double* out) {
  std::size_t i = 0;
  for (; i + 6 <= a.columns; i += 6) {
    for (std::size_t j = 0; j < b.columns; ++j)
      subtract_tile<6>(rows, a.data + i * rows, b.data + j * a.columns + i, out + j * rows);
  }
  for (; i < a.columns; ++i) {
    for (std::size_t j = 0; j < b.columns; ++j)
      subtract_tile<1>(rows, a.data + i * rows, b.data + j * a.columns + i, out + j * rows);
  }
}

}  // namespace loopsynth::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace loopsynth {

HWY_EXPORT(dot_all);
HWY_EXPORT(subtract_all);

void transposed_product(std::size_t rows, ColumnBlock a, ColumnBlock b, double* out) {
  HWY_DYNAMIC_DISPATCH(dot_all)(rows, a, b, out);
}

void subtract_product(std::size_t rows, ColumnBlock a, ColumnBlock b, double* out) {
  HWY_DYNAMIC_DISPATCH(subtract_all)(rows, a, b, out);
}

}  // namespace loopsynth
#endif
