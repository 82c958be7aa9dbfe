// Small square matrices in lanes, dense or diagonal: the blocks of block_layout.hpp.
#if defined(LOOPSYNTH_SQUARES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LOOPSYNTH_SQUARES_INL_H
#undef LOOPSYNTH_SQUARES_INL_H
#else
#define LOOPSYNTH_SQUARES_INL_H
#endif

#include "solver/kernel/pack-inl.h"

HWY_BEFORE_NAMESPACE();
namespace loopsynth::HWY_NAMESPACE {

/// A square matrix, or only its diagonal.
struct Square {
  Pack* data;
  bool dense;
  int sign = 0;  ///< Set if it is the unit matrix, or its negative.
};

/// Into registers. GCC would otherwise read a pack from memory again for each use.
HWY_INLINE Pack load(const Pack& place) {
  Vector re = place.re;
  Vector im = place.im;
#if HWY_ARCH_X86 && HWY_TARGET <= HWY_SSSE3
  asm("" : "+v"(re.raw), "+v"(im.raw));
#endif
  return {re, im};
}

/// Part by part. GCC copies a whole pack in halves of a vector, which stalls the load that follows.
HWY_INLINE void store(Pack& place, const Pack& value) {
  place.re = value.re;
  place.im = value.im;
}

HWY_INLINE Pack replace(Pack& place, const Pack& value) {
  const Pack old = load(place);
  store(place, value);
  return old;
}

/// row −= first·one + second·other
HWY_INLINE void subtract_two_rows(Pack* row, const Pack& first, const Pack* one, const Pack& second,
                                  const Pack* other, std::ptrdiff_t n) {
  for (std::ptrdiff_t j = 0; j < n; ++j) {
    Pack value = load(row[j]);
    subtract_product(value, first, load(one[j]));
    subtract_product(value, second, load(other[j]));
    row[j] = value;
  }
}

HWY_INLINE void subtract_row(Pack* row, const Pack& factor, const Pack* other, std::ptrdiff_t n) {
  for (std::ptrdiff_t j = 0; j < n; ++j) subtract_product(row[j], factor, load(other[j]));
}

/// Every so many entries of `out` lose those of `other`, times ±1.
HWY_INLINE void subtract_signed(Pack* out, std::ptrdiff_t step, int sign, const Pack* other,
                                std::ptrdiff_t n) {
  const Vector factor = splat(static_cast<double>(sign));
  for (std::ptrdiff_t i = 0; i < n; ++i, out += step) {
    out->re = hn::NegMulAdd(factor, other[i].re, out->re);
    out->im = hn::NegMulAdd(factor, other[i].im, out->im);
  }
}

/// Inverts the 2 × 2 corner whose rows start at `top` and `bottom`, in place.
template <class See>
HWY_INLINE void invert_corner(Pack* top, Pack* bottom, const See& see) {
  see(top[0]);
  const Pack first = inverse(load(top[0]));
  const Pack right = first * load(top[1]);
  const Pack below = load(bottom[0]) * first;
  subtract_product(bottom[1], load(bottom[0]), right);
  see(bottom[1]);
  const Pack second = inverse(load(bottom[1]));
  const Pack across = right * second;
  top[0] = first + across * below;
  top[1] = zero() - across;
  bottom[0] = zero() - second * below;
  store(bottom[1], second);
}

/// Multiplies rows k and k + 1 by the inverse that stands in their corner.
HWY_INLINE void scale_two_rows(Pack* top, Pack* bottom, std::ptrdiff_t k, std::ptrdiff_t n) {
  const Pack a = load(top[k]);
  const Pack b = load(top[k + 1]);
  const Pack c = load(bottom[k]);
  const Pack d = load(bottom[k + 1]);
  for (std::ptrdiff_t j = k == 0 ? 2 : 0; j < n; j += j + 1 == k ? 3 : 1) {
    const Pack upper = load(top[j]);
    const Pack lower = load(bottom[j]);
    Pack sum = a * upper;
    add_product(sum, b, lower);
    top[j] = sum;
    sum = c * upper;
    add_product(sum, d, lower);
    bottom[j] = sum;
  }
}

/// Gauss–Jordan, in place. Calls see(pivot) for each. Pivots go in pairs, which halves the stores.
/// A pair is inverted as soon as its rows are ready, so that the other rows hide the divisions.
template <class See>
HWY_INLINE void invert_square(const Square& matrix, std::ptrdiff_t n, const See& see) {
  Pack* const data = matrix.data;
  const auto invert_entry = [&](Pack& entry) HWY_ATTR {
    see(entry);
    entry = inverse(load(entry));
  };
  if (!matrix.dense || n == 1) {
    for (std::ptrdiff_t k = 0; k < n; ++k) invert_entry(data[k]);
    return;
  }
  invert_corner(data, data + n, see);
  for (std::ptrdiff_t k = 0; k + 1 < n; k += 2) {
    Pack* top = data + k * n;
    scale_two_rows(top, top + n, k, n);
    for (std::ptrdiff_t turn = k + 2; turn < k + n; ++turn) {
      Pack* row = data + (turn < n ? turn : turn - n) * n;
      const Pack first = replace(row[k], zero());
      const Pack second = replace(row[k + 1], zero());
      subtract_two_rows(row, first, top, second, top + n, n);
      if (turn == k + 3 && turn < n) invert_corner(row - n + k + 2, row + k + 2, see);
      if (turn == k + 2 && turn == n - 1) invert_entry(row[turn]);
    }
  }
  if (n % 2 == 0) return;
  Pack* last = data + (n - 1) * n;
  const Pack scale = load(last[n - 1]);
  for (std::ptrdiff_t j = 0; j + 1 < n; ++j) last[j] = load(last[j]) * scale;
  for (Pack* row = data; row != last; row += n)
    subtract_row(row, replace(row[n - 1], zero()), last, n);
}

/// out −= left·right. It is dense if either of those is.
HWY_INLINE void subtract_squares(const Square& out, const Square& left, const Square& right,
                                 std::ptrdiff_t n) {
  for (std::ptrdiff_t i = 0; i < n; ++i) {
    Pack* HWY_RESTRICT row = out.data + (out.dense ? i * n : 0);
    if (!left.dense) {
      right.dense ? subtract_row(row, load(left.data[i]), right.data + i * n, n)
                  : subtract_product(row[i], left.data[i], right.data[i]);
      continue;
    }
    const Pack* factors = left.data + i * n;
    if (!right.dense) {
      for (std::ptrdiff_t j = 0; j < n; ++j) subtract_product(row[j], factors[j], right.data[j]);
      continue;
    }
    for (std::ptrdiff_t k = 0; k + 1 < n; k += 2) {
      subtract_two_rows(row, load(factors[k]), right.data + k * n, load(factors[k + 1]),
                        right.data + (k + 1) * n, n);
    }
    if (n % 2 == 1) subtract_row(row, load(factors[n - 1]), right.data + (n - 1) * n, n);
  }
}

/// out −= left·middle·right, where the outer two are diagonal.
HWY_INLINE void subtract_between(const Square& out, const Square& left, const Square& middle,
                                 const Square& right, std::ptrdiff_t n) {
  const std::ptrdiff_t step = out.dense && !middle.dense ? n + 1 : 1;
  if (const int sign = left.sign * right.sign; sign != 0) {
    subtract_signed(out.data, step, sign, middle.data, middle.dense ? n * n : n);
    return;
  }
  if (!middle.dense) {
    for (std::ptrdiff_t i = 0; i < n; ++i) {
      subtract_product(out.data[i * step], load(left.data[i]) * load(middle.data[i]),
                       load(right.data[i]));
    }
    return;
  }
  for (std::ptrdiff_t i = 0; i < n; ++i) {
    const Pack factor = load(left.data[i]);
    Pack* row = out.data + i * n;
    const Pack* from = middle.data + i * n;
    for (std::ptrdiff_t j = 0; j < n; ++j)
      subtract_product(row[j], factor * load(from[j]), load(right.data[j]));
  }
}

/// left·right, written to `room`.
HWY_INLINE Square multiply_squares(Pack* HWY_RESTRICT room, const Square& left, const Square& right,
                                   std::ptrdiff_t n) {
  const Square result{room, left.dense || right.dense};
  if (left.dense) {
    for (std::ptrdiff_t i = 0; i < n * n; ++i) room[i] = zero();
    subtract_squares(result, left, right, n);
    for (std::ptrdiff_t i = 0; i < n * n; ++i) room[i] = zero() - room[i];
    return result;
  }
  const std::ptrdiff_t across = right.dense ? n : 1;
  for (std::ptrdiff_t i = 0; i < n; ++i) {
    const Pack factor = load(left.data[i]);
    for (std::ptrdiff_t j = i * across; j < (i + 1) * across; ++j) room[j] = factor * right.data[j];
  }
  return result;
}

/// out = matrix·x, or matrixᵀ·x.
template <bool Transposed>
HWY_INLINE void square_image(Pack* HWY_RESTRICT out, const Square& matrix,
                             const Pack* HWY_RESTRICT x, std::ptrdiff_t n) {
  if (!matrix.dense) {
    for (std::ptrdiff_t i = 0; i < n; ++i) out[i] = load(matrix.data[i]) * load(x[i]);
    return;
  }
  const std::ptrdiff_t down = Transposed ? 1 : n;
  const std::ptrdiff_t along = Transposed ? n : 1;
  std::ptrdiff_t i = 0;
  // Three sums at a time hide the latency of each.
  for (; i + 2 < n; i += 3) {
    Pack first = zero();
    Pack second = zero();
    Pack third = zero();
    for (std::ptrdiff_t j = 0; j < n; ++j) {
      const Pack* entry = matrix.data + i * down + j * along;
      const Pack value = load(x[j]);
      add_product(first, load(entry[0]), value);
      add_product(second, load(entry[down]), value);
      add_product(third, load(entry[2 * down]), value);
    }
    out[i] = first;
    out[i + 1] = second;
    out[i + 2] = third;
  }
  for (; i < n; ++i) {
    Pack sum = zero();
    for (std::ptrdiff_t j = 0; j < n; ++j)
      add_product(sum, matrix.data[i * down + j * along], x[j]);
    out[i] = sum;
  }
}

/// out −= matrix·x, or matrixᵀ·x. `room` holds a vector.
template <bool Transposed>
HWY_INLINE void subtract_image(Pack* HWY_RESTRICT out, const Square& matrix,
                               const Pack* HWY_RESTRICT x, Pack* room, std::ptrdiff_t n) {
  if (matrix.sign != 0) {
    subtract_signed(out, 1, matrix.sign, x, n);
  } else if (matrix.dense) {
    square_image<Transposed>(room, matrix, x, n);
    subtract_signed(out, 1, 1, room, n);
  } else {
    for (std::ptrdiff_t i = 0; i < n; ++i)
      subtract_product(out[i], load(matrix.data[i]), load(x[i]));
  }
}

}  // namespace loopsynth::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
