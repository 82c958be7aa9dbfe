// The LU factors of every harmonic's small matrix A_h, and its reduction onto the pumped branches.
//
// Each step of so small an elimination waits for the last. So several harmonics of one pattern are
// taken abreast, and the processor has another's step to do meanwhile.
#if defined(LOOPSYNTH_FACTORS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LOOPSYNTH_FACTORS_INL_H
#undef LOOPSYNTH_FACTORS_INL_H
#else
#define LOOPSYNTH_FACTORS_INL_H
#endif

#include "solver/kernel/cell-inl.h"
#include "solver/kernel/reduced-inl.h"

HWY_BEFORE_NAMESPACE();
namespace loopsynth::HWY_NAMESPACE {

template <std::size_t Size>
using Abreast = std::array<Pack*, Size>;

/// In place. Pivots are stored inverted.
template <std::size_t Size>
HWY_INLINE void factor_cells(const CellPattern& pattern, const Abreast<Size> lu) {
  const int* update = pattern.updates.data();
  const CellPattern::Neighbour* neighbours = pattern.neighbours.data();
  std::array<Pack, Size> scale;
  std::array<Pack, Size> multiplier;
  for (const CellPattern::Pivot pivot : pattern.pivots) {
    HWY_UNROLL(4)
    for (std::size_t g = 0; g < Size; ++g)
      lu[g][pivot.slot] = scale[g] = inverse(lu[g][pivot.slot]);
    for (int row = pivot.begin; row < pivot.end; ++row) {
      const int lower = neighbours[row].lower;
      HWY_UNROLL(4)
      for (std::size_t g = 0; g < Size; ++g) lu[g][lower] = multiplier[g] = lu[g][lower] * scale[g];
      for (int column = pivot.begin; column < pivot.end; ++column) {
        const int target = *update++;
        const int upper = neighbours[column].upper;
        HWY_UNROLL(4)
        for (std::size_t g = 0; g < Size; ++g)
          subtract_product(lu[g][target], multiplier[g], lu[g][upper]);
      }
    }
  }
}

template <bool Transposed, std::size_t Size>
HWY_INLINE void solve_cells(const CellPattern& pattern, const Abreast<Size> lu,
                            const Abreast<Size> x) {
  const CellPattern::Neighbour* neighbours = pattern.neighbours.data();
  const std::span<const CellPattern::Pivot> pivots = pattern.pivots;
  std::array<Pack, Size> value;
  for (const CellPattern::Pivot pivot : pivots) {
    HWY_UNROLL(4)
    for (std::size_t g = 0; g < Size; ++g) {
      value[g] = x[g][pivot.unknown];
      if (Transposed) x[g][pivot.unknown] = value[g] = value[g] * lu[g][pivot.slot];
    }
    for (int i = pivot.begin; i < pivot.end; ++i) {
      const CellPattern::Neighbour next = neighbours[i];
      HWY_UNROLL(4)
      for (std::size_t g = 0; g < Size; ++g)
        subtract_product(x[g][next.unknown], lu[g][Transposed ? next.upper : next.lower], value[g]);
    }
  }
  for (int p = count(pivots) - 1; p >= 0; --p) {
    const CellPattern::Pivot pivot = pivots[p];
    HWY_UNROLL(4)
    for (std::size_t g = 0; g < Size; ++g) value[g] = x[g][pivot.unknown];
    for (int i = pivot.begin; i < pivot.end; ++i) {
      const CellPattern::Neighbour next = neighbours[i];
      HWY_UNROLL(4)
      for (std::size_t g = 0; g < Size; ++g)
        subtract_product(value[g], lu[g][Transposed ? next.lower : next.upper], x[g][next.unknown]);
    }
    HWY_UNROLL(4)
    for (std::size_t g = 0; g < Size; ++g)
      x[g][pivot.unknown] = Transposed ? value[g] : value[g] * lu[g][pivot.slot];
  }
}

class CellFactors {
 public:
  /// The blocked method needs no factors of these, but for their determinants.
  CellFactors(const ModalSystem& system, const PackRows& bases)
      : system_(system),
        bases_(bases),
        n_(system.circuit().size),
        k_(system.plan().branches),
        kept_(system.plan().method != Method::blocked),
        lu_(kept_ ? system.harmonics() : 1,
            std::max(system.plan().with_hub.slots, system.plan().without_hub.slots)),
        factors_(system.harmonics(), lu_[0]),
        images_(keeps_images() ? system.harmonics() : width_abreast,
                keeps_images() ? n_ * k_ : n_) {}

  /// Factors each A_h, and sets Z_h = uᵀ·A_h⁻¹·ū·g.
  void factor(const ReducedSystem& reduced) {
    form_groups();
    for (const Group group : groups_) factor_and_reduce(group, reduced);
    for (const int h : single_) factor_and_reduce(std::array{h}, reduced);
  }

  /// x = A_h⁻¹·x, or A_h⁻ᵀ·x.
  template <bool Transposed>
  HWY_INLINE void solve(int h, Pack* x) const {
    solve_cells<Transposed, 1>(*system_.block(h).pattern, {factors_[h]}, {x});
  }

  /// The same for the harmonics [begin, end), which are one or all.
  template <bool Transposed>
  void solve(const PackRows& x, int begin, int end) const {
    if (end == begin + 1) return solve<Transposed>(begin, x[begin]);
    for (const Group group : groups_) {
      solve_cells<Transposed, width_abreast>(
          *system_.block(group[0]).pattern,
          {factors_[group[0]], factors_[group[1]], factors_[group[2]]},
          {x[group[0]], x[group[1]], x[group[2]]});
    }
    for (const int h : single_) solve<Transposed>(h, x[h]);
  }

  /// With few branches their images give a solution for less than a substitution does.
  [[nodiscard]] bool keeps_images() const {
    return k_ <= plan_options.most_imaged_branches && system_.plan().method == Method::banded;
  }

  /// x −= A_h⁻¹·ū·g·branches, where the images A_h⁻¹·ū are kept.
  HWY_INLINE void subtract_images(int h, const Pack* branches, Pack* HWY_RESTRICT x) const {
    const int size = system_.block(h).pattern->size;
    for (int b = 0; b < k_; ++b) {
      const Pack drawn = times_g(h, b, branches[b]);
      const Pack* image = images_[h] + std::ptrdiff_t{b} * n_;
      for (int i = 0; i < size; ++i) subtract_product(x[i], drawn, image[i]);
    }
  }

  [[nodiscard]] HWY_INLINE Pack times_g(int h, int branch, const Pack& value) const {
    return system_.circuit().pumped[branch].reactive ? value * bases_[h][s_basis] : value;
  }

  /// 1/Π det A_h. Except for the blocked method, factor() comes first.
  LongProduct inverse_determinant() {
    LongProduct product;
    for (int h = 0; h < system_.harmonics(); ++h) {
      if (!kept_) assemble_and_factor(std::array{h});
      for (const CellPattern::Pivot pivot : system_.block(h).pattern->pivots)
        product.multiply(factors_[h][pivot.slot]);
    }
    return product;
  }

 private:
  static constexpr std::size_t width_abreast = 3;
  using Group = std::array<int, width_abreast>;

  /// Which harmonics have the hub depends on the azimuthal order that is selected.
  void form_groups() {
    std::array<Group, 2> waiting{};
    std::array<std::size_t, 2> sizes{};
    groups_.clear();
    Pack* next = lu_[0];
    for (int h = 0; h < system_.harmonics(); ++h) {
      const CellPattern* pattern = system_.block(h).pattern;
      factors_[h] = std::exchange(next, next + pattern->slots);
      const int kind = pattern->size == n_ ? 1 : 0;
      waiting[kind][sizes[kind]++] = h;
      if (sizes[kind] < width_abreast) continue;
      groups_.push_back(waiting[kind]);
      sizes[kind] = 0;
    }
    single_.assign(waiting[0].begin(), waiting[0].begin() + sizes[0]);
    single_.insert(single_.end(), waiting[1].begin(), waiting[1].begin() + sizes[1]);
  }

  template <std::size_t Size>
  HWY_INLINE Abreast<Size> assemble_and_factor(const std::array<int, Size> harmonics) {
    const CellPattern& pattern = *system_.block(harmonics[0]).pattern;
    Abreast<Size> lu;
    Abreast<Size> bases;
    std::array<const Complex*, Size> coefficients;
    HWY_UNROLL(4)
    for (std::size_t g = 0; g < Size; ++g) {
      lu[g] = factors_[harmonics[g]];
      bases[g] = bases_[harmonics[g]];
      coefficients[g] = system_.block(harmonics[g]).coefficients.data();
    }
    for (int slot = 0, slots = pattern.slots; slot < slots; ++slot) {
      HWY_UNROLL(4)
      for (std::size_t g = 0; g < Size; ++g) lu[g][slot] = zero();
    }
    for (const CellPattern::Entry entry : pattern.entries) {
      HWY_UNROLL(4)
      for (std::size_t g = 0; g < Size; ++g) {
        Pack& sum = lu[g][entry.slot];
        const Pack coefficient = splat(*coefficients[g]++);
        if (entry.basis == constant_basis) {
          sum = sum + coefficient;
        } else {
          add_product(sum, coefficient, bases[g][entry.basis]);
        }
      }
    }
    factor_cells<Size>(pattern, lu);
    return lu;
  }

  template <std::size_t Size>
  void factor_and_reduce(const std::array<int, Size> harmonics, const ReducedSystem& reduced) {
    const Abreast<Size> lu = assemble_and_factor(harmonics);
    const CellPattern& pattern = *system_.block(harmonics[0]).pattern;
    const bool imaged = keeps_images();
    int first = 0;
    for (int b = 0; b < k_; ++b) {
      int end = first;
      while (end < count(pattern.taps) && pattern.taps[end].branch == b) ++end;
      Abreast<Size> x;
      HWY_UNROLL(4)
      for (std::size_t g = 0; g < Size; ++g) {
        x[g] = imaged ? images_[harmonics[g]] + std::ptrdiff_t{b} * n_ : images_[g];
        for (int i = 0, size = pattern.size; i < size; ++i) x[g][i] = zero();
        for (int tap = first; tap < end; ++tap) {
          Pack& drawn = x[g][pattern.taps[tap].tap.unknown];
          drawn = drawn + splat(system_.block(harmonics[g]).draw_weights[tap]);
        }
      }
      solve_cells<false, Size>(pattern, lu, x);
      for (std::size_t g = 0; g < Size; ++g) {
        read_branches<false>(system_.block(harmonics[g]), x[g], readings_[0], k_);
        for (int a = 0; a < k_; ++a)
          reduced.impedances(harmonics[g])[a * k_ + b] = times_g(harmonics[g], b, readings_[0][a]);
      }
      first = end;
    }
  }

  const ModalSystem& system_;
  const PackRows& bases_;
  int n_;
  int k_;
  bool kept_;
  PackRows lu_;
  std::vector<Pack*> factors_;  ///< Each harmonic's part of lu_.
  std::vector<Group> groups_;
  std::vector<int> single_;  ///< The harmonics that are left over.
  PackRows images_;
  PackRows readings_{1, k_};
};

}  // namespace loopsynth::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
