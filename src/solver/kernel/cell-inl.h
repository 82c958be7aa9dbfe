// Operations on one harmonic's small matrix A_h and on its pumped branches, in lanes.
#if defined(LOOPSYNTH_CELL_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LOOPSYNTH_CELL_INL_H
#undef LOOPSYNTH_CELL_INL_H
#else
#define LOOPSYNTH_CELL_INL_H
#endif

#include "solver/kernel/pack-inl.h"

HWY_BEFORE_NAMESPACE();
namespace loopsynth::HWY_NAMESPACE {

/// Assembles and factors A_h. Pivots are stored inverted.
HWY_INLINE void factor_cell(const OrderBlock& block, const Pack* HWY_RESTRICT bases, Pack* lu) {
  const CellPattern& pattern = *block.pattern;
  for (int slot = 0; slot < pattern.slots; ++slot) lu[slot] = zero();
  const Complex* coefficient = block.coefficients.data();
  for (const CellPattern::Entry& entry : pattern.entries) {
    add_product(lu[entry.slot], splat(*coefficient++), bases[entry.basis]);
  }
  const int* update = pattern.updates.data();
  const CellPattern::Neighbour* neighbours = pattern.neighbours.data();
  for (const CellPattern::Pivot pivot : pattern.pivots) {
    const Pack scale = inverse(lu[pivot.slot]);
    lu[pivot.slot] = scale;
    for (int row = pivot.begin; row < pivot.end; ++row) {
      const Pack multiplier = lu[neighbours[row].lower] * scale;
      lu[neighbours[row].lower] = multiplier;
      for (int column = pivot.begin; column < pivot.end; ++column) {
        subtract_product(lu[*update++], multiplier, lu[neighbours[column].upper]);
      }
    }
  }
}

template <bool Transposed>
HWY_INLINE void solve_cell(const CellPattern& pattern, const Pack* HWY_RESTRICT lu,
                           Pack* HWY_RESTRICT x) {
  const CellPattern::Neighbour* neighbours = pattern.neighbours.data();
  for (const CellPattern::Pivot pivot : pattern.pivots) {
    if (Transposed) x[pivot.unknown] = x[pivot.unknown] * lu[pivot.slot];
    const Pack value = x[pivot.unknown];
    for (int i = pivot.begin; i < pivot.end; ++i) {
      const CellPattern::Neighbour next = neighbours[i];
      subtract_product(x[next.unknown], lu[Transposed ? next.upper : next.lower], value);
    }
  }
  for (int p = count(pattern.pivots) - 1; p >= 0; --p) {
    const CellPattern::Pivot pivot = pattern.pivots[p];
    Pack value = x[pivot.unknown];
    for (int i = pivot.begin; i < pivot.end; ++i) {
      const CellPattern::Neighbour next = neighbours[i];
      subtract_product(value, lu[Transposed ? next.lower : next.upper], x[next.unknown]);
    }
    x[pivot.unknown] = Transposed ? value : value * lu[pivot.slot];
  }
}

/// residual −= A_h·x, or A_hᵀ·x.
template <bool Transposed>
HWY_INLINE void subtract_cell_image(const OrderBlock& block, const Pack* HWY_RESTRICT bases,
                                    const Pack* HWY_RESTRICT x, Pack* HWY_RESTRICT residual) {
  const Complex* coefficient = block.coefficients.data();
  for (const CellPattern::Entry entry : block.pattern->entries) {
    Pack value = x[Transposed ? entry.row : entry.column];
    if (entry.basis != constant_basis) value = value * bases[entry.basis];
    subtract_product(residual[Transposed ? entry.column : entry.row], splat(*coefficient++), value);
  }
}

/// branches = uᵀ·x, or uᴴ·x.
template <bool Conjugate>
HWY_INLINE void read_branches(const OrderBlock& block, const Pack* HWY_RESTRICT x,
                              Pack* HWY_RESTRICT branches, int size) {
  const std::vector<CellPattern::BranchTap>& taps = block.pattern->taps;
  const Complex* weights = (Conjugate ? block.draw_weights : block.read_weights).data();
  int i = 0;
  for (int branch = 0; branch < size; ++branch) {
    Pack sum = zero();
    for (; i < count(taps) && taps[i].branch == branch; ++i) {
      add_product(sum, splat(weights[i]), x[taps[i].tap.unknown]);
    }
    branches[branch] = sum;
  }
}

/// x −= u·branches, or ū·branches.
template <bool Conjugate>
HWY_INLINE void draw_from_branches(const OrderBlock& block, const Pack* HWY_RESTRICT branches,
                                   Pack* HWY_RESTRICT x) {
  const Complex* weight = (Conjugate ? block.draw_weights : block.read_weights).data();
  for (const CellPattern::BranchTap& tap : block.pattern->taps)
    subtract_product(x[tap.tap.unknown], splat(*weight++), branches[tap.branch]);
}

}  // namespace loopsynth::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
