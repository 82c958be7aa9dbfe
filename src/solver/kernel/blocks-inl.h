// LU of the equations in blocks over the harmonics (see block_layout.hpp), without pivoting.
//
// A pivot block is replaced by its inverse. The blocks of L and U stay unscaled, so that those
// which were diagonal remain so.
#if defined(LOOPSYNTH_BLOCKS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LOOPSYNTH_BLOCKS_INL_H
#undef LOOPSYNTH_BLOCKS_INL_H
#else
#define LOOPSYNTH_BLOCKS_INL_H
#endif

#include "model/stop.hpp"
#include "solver/kernel/pack-inl.h"

HWY_BEFORE_NAMESPACE();
namespace loopsynth::HWY_NAMESPACE {

/// A square matrix, or only its diagonal.
struct Square {
  Pack* data;
  bool dense;
};

/// Gauss–Jordan, in place. `pivots` takes the determinant.
HWY_INLINE void invert_square(const Square& matrix, std::ptrdiff_t n, LongProduct& pivots) {
  for (std::ptrdiff_t k = 0; k < n; ++k) {
    Pack* HWY_RESTRICT own = matrix.data + (matrix.dense ? k * n : 0);
    pivots.multiply(own[k]);
    const Pack scale = inverse(own[k]);
    own[k] = matrix.dense ? one() : scale;
    if (!matrix.dense) continue;
    for (std::ptrdiff_t j = 0; j < n; ++j) own[j] = own[j] * scale;
    for (std::ptrdiff_t i = 0; i < n; ++i) {
      if (i == k) continue;
      Pack* HWY_RESTRICT row = matrix.data + i * n;
      const Pack factor = std::exchange(row[k], zero());
      for (std::ptrdiff_t j = 0; j < n; ++j) subtract_product(row[j], factor, own[j]);
    }
  }
}

/// out −= left·right. It is dense if either of those is.
HWY_INLINE void subtract_squares(const Square& out, const Square& left, const Square& right,
                                 std::ptrdiff_t n) {
  for (std::ptrdiff_t i = 0; i < n; ++i) {
    Pack* HWY_RESTRICT row = out.data + (out.dense ? i * n : 0);
    if (left.dense && !right.dense) {
      for (std::ptrdiff_t j = 0; j < n; ++j)
        subtract_product(row[j], left.data[i * n + j], right.data[j]);
    } else if (!right.dense) {
      subtract_product(row[i], left.data[i], right.data[i]);
    } else {
      for (std::ptrdiff_t k = left.dense ? 0 : i; k < (left.dense ? n : i + 1); ++k) {
        const Pack factor = left.data[left.dense ? i * n + k : i];
        for (std::ptrdiff_t j = 0; j < n; ++j)
          subtract_product(row[j], factor, right.data[k * n + j]);
      }
    }
  }
}

/// out −= matrix·x, or matrixᵀ·x. The entries of x are `from` packs apart, and those of out `to`.
template <bool Transposed>
HWY_INLINE void subtract_square_image(Pack* HWY_RESTRICT out, std::ptrdiff_t to,
                                      const Square& matrix, const Pack* HWY_RESTRICT x,
                                      std::ptrdiff_t from, std::ptrdiff_t n) {
  if (!matrix.dense) {
    for (std::ptrdiff_t i = 0; i < n; ++i)
      subtract_product(out[i * to], matrix.data[i], x[i * from]);
    return;
  }
  for (std::ptrdiff_t j = 0; j < n; ++j) {
    const Pack value = x[j * from];
    const Pack* column = matrix.data + (Transposed ? j * n : j);
    for (std::ptrdiff_t i = 0; i < n; ++i)
      subtract_product(out[i * to], column[Transposed ? i : i * n], value);
  }
}

class BlockSystem {
 public:
  /// `bases` holds the basis functions of each harmonic.
  BlockSystem(const ModalSystem& system, const PackRows& bases)
      : system_(system),
        pattern_(system.plan().with_hub),
        layout_(system.plan().blocks),
        bases_(bases),
        n_(system.plan().method == Method::blocked ? system.harmonics() : 0),
        storage_(1, layout_.size),
        scratch_(1, n_ * (n_ + 2)) {}

  /// Returns the determinant.
  LongProduct factor() {
    LongProduct determinant;
    const int* update = pattern_.updates.data();
    int assembled = 0;
    for (int p = 0; p < count(pattern_.pivots); ++p) {
      for (; assembled < layout_.first_used_until[p]; ++assembled)
        assemble(layout_.blocks[layout_.by_first_use[assembled]]);
      const CellPattern::Pivot pivot = pattern_.pivots[p];
      const Square inverted = square(pivot.slot);
      invert_square(inverted, n_, determinant);
      for (int row = pivot.begin; row < pivot.end; ++row) {
        const Square multiplier = product(square(pattern_.neighbours[row].lower), inverted);
        for (int column = pivot.begin; column < pivot.end; ++column)
          subtract_squares(square(*update++), multiplier, square(pattern_.neighbours[column].upper),
                           n_);
      }
      if (n_ > 32 || p % 256 == 255) check_stop();
    }
    return determinant;
  }

  /// In place; `x` has a row per harmonic.
  template <bool Transposed>
  void solve(const PackRows& x) const {
    const std::ptrdiff_t stride = pattern_.size;
    Pack* first = scratch_[0];
    Pack* second = first + n_;
    const auto block = [&](int neighbour, bool lower) {
      const CellPattern::Neighbour& next = pattern_.neighbours[neighbour];
      return std::pair(square(lower != Transposed ? next.lower : next.upper), x[0] + next.unknown);
    };
    for (const CellPattern::Pivot pivot : pattern_.pivots) {
      Pack* own = x[0] + pivot.unknown;
      for (std::ptrdiff_t h = 0; h < n_; ++h) {
        first[h] = zero() - own[h * stride];
        second[h] = zero();
      }
      subtract_square_image<Transposed>(second, 1, square(pivot.slot), first, 1, n_);
      for (std::ptrdiff_t h = 0; h < n_; ++h) own[h * stride] = second[h];
      for (int i = pivot.begin; i < pivot.end; ++i) {
        const auto [lower, other] = block(i, true);
        subtract_square_image<Transposed>(other, stride, lower, second, 1, n_);
      }
    }
    for (int p = count(pattern_.pivots) - 1; p >= 0; --p) {
      const CellPattern::Pivot pivot = pattern_.pivots[p];
      for (std::ptrdiff_t h = 0; h < n_; ++h) first[h] = zero();
      for (int i = pivot.begin; i < pivot.end; ++i) {
        const auto [upper, other] = block(i, false);
        subtract_square_image<Transposed>(first, 1, upper, other, stride, n_);
      }
      Pack* own = x[0] + pivot.unknown;
      for (std::ptrdiff_t h = 0; h < n_; ++h) {
        first[h] = zero() - first[h];
        second[h] = own[h * stride];
      }
      subtract_square_image<Transposed>(second, 1, square(pivot.slot), first, 1, n_);
      for (std::ptrdiff_t h = 0; h < n_; ++h) own[h * stride] = second[h];
    }
  }

 private:
  [[nodiscard]] HWY_INLINE Square square(int slot) const {
    const BlockLayout::Block& block = layout_.blocks[slot];
    return {storage_[0] + block.start, block.dense};
  }

  /// In the scratch space.
  [[nodiscard]] HWY_INLINE Square product(const Square& left, const Square& right) const {
    const Square result{scratch_[0], left.dense || right.dense};
    const std::ptrdiff_t across = right.dense ? n_ : 1;
    if (!left.dense) {
      for (std::ptrdiff_t i = 0; i < n_; ++i) {
        for (std::ptrdiff_t j = i * across; j < (i + 1) * across; ++j)
          result.data[j] = left.data[i] * right.data[j];
      }
      return result;
    }
    for (std::ptrdiff_t i = 0; i < n_ * n_; ++i) result.data[i] = zero();
    subtract_squares(result, left, right, n_);
    for (std::ptrdiff_t i = 0; i < n_ * n_; ++i) result.data[i] = zero() - result.data[i];
    return result;
  }

  /// 0 where the harmonic has the hub, else 1.
  [[nodiscard]] HWY_INLINE int pattern_of(int harmonic) const {
    return system_.block(harmonic).pattern == &pattern_ ? 0 : 1;
  }

  HWY_INLINE void assemble(const BlockLayout::Block& block) const {
    Pack* data = storage_[0] + block.start;
    for (std::ptrdiff_t i = 0; block.dense && i < n_ * n_; ++i) data[i] = zero();
    for (int h = 0; h < n_; ++h) {
      const int which = pattern_of(h);
      Pack sum = block.hub_diagonal && which == 1 ? one() : zero();
      for (int i = block.first_entry; i < block.end_entry; ++i) {
        const BlockLayout::InPatterns& entry = layout_.entries[i];
        if (entry[which] < 0) continue;
        add_product(sum, splat(system_.block(h).coefficients[entry[which]]),
                    bases_[h][pattern_.entries[entry[0]].basis]);
      }
      data[block.dense ? h * (n_ + 1) : h] = sum;
    }
    for (int i = block.first_coupling; i < block.end_coupling; ++i)
      add_coupling(layout_.couplings[i], data);
  }

  HWY_INLINE void add_coupling(const BlockLayout::Coupling& coupling, Pack* data) const {
    const auto weight = [&](const BlockLayout::InPatterns& tap, int h) {
      const int own = tap[pattern_of(h)];
      return own < 0 ? Complex() : system_.block(h).tap_weights[own];
    };
    const int basis = system_.circuit().pumped[coupling.branch].reactive ? s_basis : constant_basis;
    for (int h = 0; h < n_; ++h) {
      const Complex into = std::conj(weight(coupling.row_tap, h));
      for (const Plan::Link link : system_.plan().links_into(h)) {
        const Complex sideband = system_.sidebands(link.offset)[coupling.branch];
        add_product(data[h * n_ + link.source],
                    splat(into * sideband * weight(coupling.column_tap, link.source)),
                    bases_[h][basis]);
      }
    }
  }

  const ModalSystem& system_;
  const CellPattern& pattern_;
  const BlockLayout& layout_;
  const PackRows& bases_;
  std::ptrdiff_t n_;  ///< Harmonics.
  PackRows storage_;
  PackRows scratch_;
};

}  // namespace loopsynth::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
