// LU of a sparse matrix in 2×2 blocks, without pivoting between blocks.
//
// Crout's order makes each block a dot product, whose eight accumulators stay in registers and
// keep both FMA ports busy. L has a unit diagonal; the diagonal blocks of U are stored inverted.
#if defined(LOOPSYNTH_BAND_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LOOPSYNTH_BAND_INL_H
#undef LOOPSYNTH_BAND_INL_H
#else
#define LOOPSYNTH_BAND_INL_H
#endif

#include "solver/kernel/pack-inl.h"

HWY_BEFORE_NAMESPACE();
namespace loopsynth::HWY_NAMESPACE {

/// [a b; c d]
struct Quad {
  Pack a;
  Pack b;
  Pack c;
  Pack d;
};

struct BandRow {
  Quad* lower;
  Quad* upper;
  Quad* diagonal;
  const BandLayout::Entry* entries;
  int size;
};

HWY_INLINE BandRow band_row(const BandLayout& layout, Pack* band, int row) {
  const int size = layout.first_entry[row + 1] - layout.first_entry[row];
  Quad* lower = reinterpret_cast<Quad*>(band + layout.start(row));
  Quad* upper = lower + size;
  return {lower, upper, upper + size, layout.entries.data() + layout.first_entry[row], size};
}

/// sum − Σ left[i]·right[i]
HWY_INLINE Quad subtract_dot(Quad sum, const Quad* HWY_RESTRICT left,
                             const Quad* HWY_RESTRICT right, int length) {
  for (int i = 0; i < length; ++i) {
    subtract_product(sum.a, left[i].a, right[i].a);
    subtract_product(sum.b, left[i].a, right[i].b);
    subtract_product(sum.c, left[i].c, right[i].a);
    subtract_product(sum.d, left[i].c, right[i].b);
    subtract_product(sum.a, left[i].b, right[i].c);
    subtract_product(sum.b, left[i].b, right[i].d);
    subtract_product(sum.c, left[i].d, right[i].c);
    subtract_product(sum.d, left[i].d, right[i].d);
  }
  return sum;
}

HWY_INLINE Pack dot2(const Pack& a, const Pack& x, const Pack& b, const Pack& y) {
  Pack sum = a * x;
  add_product(sum, b, y);
  return sum;
}

HWY_INLINE Pack determinant(const Quad& m) {
  Pack result = m.a * m.d;
  subtract_product(result, m.b, m.c);
  return result;
}

/// Factors block row i of L and block column i of U, given all before them.
HWY_INLINE void factor_band_row(const BandLayout& layout, Pack* band, int i) {
  const BandRow row = band_row(layout, band, i);
  const BandLayout::Run* first = layout.runs.data() + layout.first_run[i];
  for (int j = 0; j < row.size; ++j) {
    const BandRow earlier = band_row(layout, band, row.entries[j].row);
    const BandLayout::Run* const end = layout.runs.data() + row.entries[j].runs_end;
    Quad l = row.lower[j];
    for (const BandLayout::Run* run = first; run != end; ++run)
      l = subtract_dot(l, row.lower + run->here, earlier.upper + run->there, run->length);
    const Quad& d = *earlier.diagonal;
    row.lower[j] = {dot2(l.a, d.a, l.b, d.c), dot2(l.a, d.b, l.b, d.d), dot2(l.c, d.a, l.d, d.c),
                    dot2(l.c, d.b, l.d, d.d)};
    if (first == end) continue;
    Quad u = row.upper[j];
    for (; first != end; ++first)
      u = subtract_dot(u, earlier.lower + first->there, row.upper + first->here, first->length);
    row.upper[j] = u;
  }
  const Quad d = subtract_dot(*row.diagonal, row.lower, row.upper, row.size);
  const Pack scale = inverse(determinant(d));
  const Pack minus = zero() - scale;
  *row.diagonal = {d.d * scale, d.b * minus, d.c * minus, d.a * scale};
}

/// x −= m·y, or mᵀ·y, on two entries each.
template <bool Transposed>
HWY_INLINE void subtract_image(Pack& x0, Pack& x1, const Quad& m, const Pack& y0, const Pack& y1) {
  x0 = x0 - dot2(m.a, y0, Transposed ? m.c : m.b, y1);
  x1 = x1 - dot2(Transposed ? m.b : m.c, y0, m.d, y1);
}

template <bool Transposed>
HWY_INLINE void transform(const Quad& m, Pack& x0, Pack& x1) {
  const Pack first = dot2(m.a, x0, Transposed ? m.c : m.b, x1);
  x1 = dot2(Transposed ? m.b : m.c, x0, m.d, x1);
  x0 = first;
}

/// Solves in place. The entries of x before `leading_zeros` are zero.
template <bool Transposed>
HWY_INLINE void solve_band(const BandLayout& layout, Pack* band, Pack* x, int leading_zeros) {
  int first = 0;
  while (first < layout.blocks() && layout.block_of_row[first] < leading_zeros / 2) ++first;
  for (int i = first; i < layout.blocks(); ++i) {
    const BandRow row = band_row(layout, band, i);
    const Quad* blocks = Transposed ? row.upper : row.lower;
    Pack* own = x + 2L * layout.block_of_row[i];
    Pack x0 = own[0];
    Pack x1 = own[1];
    for (int j = 0; j < row.size; ++j) {
      const Pack* other = x + 2L * row.entries[j].block;
      subtract_image<Transposed>(x0, x1, blocks[j], other[0], other[1]);
    }
    if (Transposed) transform<true>(*row.diagonal, x0, x1);
    own[0] = x0;
    own[1] = x1;
  }
  for (int i = layout.blocks() - 1; i >= 0; --i) {
    const BandRow row = band_row(layout, band, i);
    const Quad* blocks = Transposed ? row.lower : row.upper;
    Pack* own = x + 2L * layout.block_of_row[i];
    if (!Transposed) transform<false>(*row.diagonal, own[0], own[1]);
    const Pack x0 = own[0];
    const Pack x1 = own[1];
    for (int j = row.size - 1; j >= 0; --j) {
      Pack* other = x + 2L * row.entries[j].block;
      subtract_image<Transposed>(other[0], other[1], blocks[j], x0, x1);
    }
  }
}

/// Of a factored band.
HWY_INLINE LaneValues band_log_determinant(const BandLayout& layout, Pack* band) {
  LongProduct inverse;
  for (int i = 0; i < layout.blocks(); ++i)
    inverse.multiply(determinant(*band_row(layout, band, i).diagonal));
  LaneValues result = inverse.logarithm();
  for (Complex& value : result) value = -value;
  return result;
}

}  // namespace loopsynth::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
