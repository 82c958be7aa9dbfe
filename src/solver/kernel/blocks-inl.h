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
#include "solver/kernel/squares-inl.h"
#include "solver/options.hpp"

HWY_BEFORE_NAMESPACE();
namespace loopsynth::HWY_NAMESPACE {

class BlockSystem {
 public:
  /// `bases` holds the basis functions of each harmonic.
  BlockSystem(const ModalSystem& system, const PackRows& bases)
      : system_(system),
        pattern_(system.plan().with_hub),
        layout_(system.plan().blocks),
        bases_(bases),
        n_(system.plan().method == Method::blocked ? system.harmonics() : 0),
        kept_(1, layout_.size),
        passing_(1, layout_.passing_size),
        scratch_(n_ + 3, n_),
        units_(2, n_),
        squares_(layout_.blocks.size()) {
    for (std::ptrdiff_t h = 0; h < n_; ++h) {
      units_[0][h] = one();
      units_[1][h] = zero() - one();
    }
  }

  void factor() {
    eliminate<true>([](const Pack&) HWY_ATTR {}, [](int) {});
  }

  LaneValues log_determinant() {
    LongProduct product;
    eliminate<false>([&](const Pack& pivot) HWY_ATTR { product.multiply(pivot); }, [](int) {});
    return product.logarithm();
  }

  /// cᵀ·A⁻¹·b is a sum over the pivots, of what has reached each from b and from c.
  bool transfer(Transfers& transfers) {
    begin_carrying(transfers);
    Vector size = splat(0.0);  // These three are squares.
    for (int h = 0; h < n_; ++h) {
      const OrderBlock& block = system_.block(h);
      size = hn::Max(size, hn::MulAdd(norm(bases_[h][s_basis]),
                                      splat(block.reactive_norm * block.reactive_norm),
                                      splat(block.static_norm * block.static_norm)));
    }
    Vector least = size;
    Vector most = size;
    eliminate<false>(
        [&](const Pack& pivot) HWY_ATTR {
          least = hn::Min(least, norm(pivot));
          most = hn::Max(most, norm(pivot));
        },
        [&](int step) HWY_ATTR { carry(step, transfers); });
    const LaneValues growth = scatter({hn::Max(size / least, most / size), size});
    bool sound = true;
    for (int i = 0; i < count(transfers.pairs); ++i) {
      transfers.pairs[i].values = scatter(sums_[0][i]);
      for (int lane = 0; lane < width; ++lane) {
        sound = sound && is_finite(transfers.pairs[i].values[lane]) &&
                growth[lane].real() <= std::pow(accuracy_options.pivot_growth, 2);
      }
    }
    return sound;
  }

  /// In place, with the kept factors; `x` has a row per harmonic.
  template <bool Transposed>
  void solve(const PackRows& x) const {
    Pack* own = scratch_[0];
    Pack* image = scratch_[1];
    Pack* sum = scratch_[2];
    const auto read = [&](Pack* to, int unknown) HWY_ATTR {
      for (std::ptrdiff_t h = 0; h < n_; ++h) to[h] = x[h][unknown];
    };
    const auto subtract = [&](int unknown, int slot, const Pack* from) HWY_ATTR {
      square_image<Transposed>(image, square(slot), from, n_);
      for (std::ptrdiff_t h = 0; h < n_; ++h) x[h][unknown] = x[h][unknown] - image[h];
    };
    for (const BlockLayout::Step& step : layout_.steps) {
      read(own, step.pivot.unknown);
      square_image<Transposed>(sum, square(step.pivot.slot), own, n_);
      for (std::ptrdiff_t h = 0; h < n_; ++h) x[h][step.pivot.unknown] = sum[h];
      for (int i = step.pivot.begin; i < step.pivot.end; ++i) {
        const CellPattern::Neighbour& next = pattern_.neighbours[i];
        subtract(next.unknown, Transposed ? next.upper : next.lower, sum);
      }
    }
    for (int index = count(layout_.steps) - 1; index >= 0; --index) {
      const CellPattern::Pivot& pivot = layout_.steps[index].pivot;
      for (std::ptrdiff_t h = 0; h < n_; ++h) sum[h] = zero();
      for (int i = pivot.begin; i < pivot.end; ++i) {
        const CellPattern::Neighbour& next = pattern_.neighbours[i];
        read(own, next.unknown);
        square_image<Transposed>(image, square(Transposed ? next.lower : next.upper), own, n_);
        for (std::ptrdiff_t h = 0; h < n_; ++h) sum[h] = sum[h] + image[h];
      }
      subtract(pivot.unknown, pivot.slot, sum);
    }
  }

 private:
  /// An entry of a drive or an output.
  struct Injection {
    int step = 0;
    int vector = 0;
    int harmonic = 0;
    Complex weight;
  };

  [[nodiscard]] HWY_INLINE Square square(int slot) const { return squares_[slot]; }

  /// Most blocks only tie a current to a node, by ±1, and need no room of their own.
  HWY_INLINE void assemble(int slot, bool kept) {
    const BlockLayout::Block& block = layout_.blocks[slot];
    const bool alike = system_.circuit().cells == 1;
    if (alike && block.plain) {
      const double value =
          system_.block(0).coefficients[layout_.entries[block.first_entry][0]].real();
      if (std::abs(value) == 1) {
        squares_[slot] = {units_[value > 0 ? 0 : 1], false, value > 0 ? 1 : -1};
        return;
      }
    }
    Pack* data = kept ? kept_[0] + block.start : passing_[0] + block.passing_start;
    squares_[slot] = {data, block.dense};
    alike ? assemble_alike(block, data) : assemble_by_orders(block, data);
  }

  /// Calls see(pivot) for each scalar pivot, and after(step) while that step's blocks still stand.
  template <bool Kept, class See, class After>
  HWY_INLINE void eliminate(const See& see, const After& after) {
    int assembled = 0;
    for (int index = 0; index < count(layout_.steps); ++index) {
      const BlockLayout::Step& step = layout_.steps[index];
      while (assembled < step.first_used_until) assemble(layout_.by_first_use[assembled++], Kept);
      const Square inverted = square(step.pivot.slot);
      invert_square(inverted, n_, see);
      const int* update = pattern_.updates.data() + step.first_update;
      for (int row = step.pivot.begin; row < step.pivot.end; ++row) {
        const Square lower = square(pattern_.neighbours[row].lower);
        Square multiplier{};
        for (int column = step.pivot.begin; column < step.pivot.end; ++column) {
          const Square upper = square(pattern_.neighbours[column].upper);
          const Square out = square(*update++);
          if (!lower.dense && !upper.dense) {
            subtract_between(out, lower, inverted, upper, n_);
            continue;
          }
          if (multiplier.data == nullptr)
            multiplier = multiply_squares(scratch_[0], lower, inverted, n_);
          subtract_squares(out, multiplier, upper, n_);
        }
      }
      after(index);
      if (n_ > 32 || index % 256 == 255) check_stop();
    }
  }

  void begin_carrying(const Transfers& transfers) {
    vectors_ = count(transfers.vectors);
    if (carried_.size() < (layout_.fronts + 1) * vectors_ * n_)
      carried_ = PackRows((layout_.fronts + 1) * vectors_, n_);
    if (sums_.size() < count(transfers.pairs)) sums_ = PackRows(1, count(transfers.pairs));
    sums_.clear_all();
    reached_.assign(layout_.fronts * vectors_, 0);
    injections_.clear();
    for (int vector = 0; vector < vectors_; ++vector) {
      const Excitation& own = transfers.vectors[vector];
      for (const Excitation::Entry& entry : own.entries) {
        if (entry.unknown < system_.block(own.harmonic).pattern->size) {
          injections_.push_back(
              {layout_.step_of[entry.unknown], vector, own.harmonic, entry.weight});
        }
      }
    }
    std::ranges::stable_sort(injections_, std::greater(), &Injection::step);
  }

  /// An unknown's part of a vector, which is zero until something reaches it.
  HWY_INLINE Pack* reach(int unknown, int vector) {
    const std::ptrdiff_t place = layout_.front_of[unknown] * vectors_ + vector;
    Pack* part = carried_[place];
    if (std::exchange(reached_[place], 1) == 0) {
      for (std::ptrdiff_t h = 0; h < n_; ++h) part[h] = zero();
    }
    return part;
  }

  template <bool Transposed>
  HWY_INLINE void pass_on(const CellPattern::Pivot& pivot, int vector, Pack* solved) {
    square_image<Transposed>(solved, square(pivot.slot), reach(pivot.unknown, vector), n_);
    for (int i = pivot.begin; i < pivot.end; ++i) {
      const CellPattern::Neighbour& next = pattern_.neighbours[i];
      subtract_image<Transposed>(reach(next.unknown, vector),
                                 square(Transposed ? next.upper : next.lower), solved, scratch_[0],
                                 n_);
    }
  }

  HWY_INLINE void carry(int step, const Transfers& transfers) {
    const CellPattern::Pivot& pivot = layout_.steps[step].pivot;
    for (; !injections_.empty() && injections_.back().step == step; injections_.pop_back()) {
      const Injection& entry = injections_.back();
      Pack& value = reach(pivot.unknown, entry.vector)[entry.harmonic];
      value = value + splat(entry.weight);
    }
    const std::ptrdiff_t own = layout_.front_of[pivot.unknown] * vectors_;
    const std::ptrdiff_t solved = layout_.fronts * vectors_;
    for (int vector = 0; vector < vectors_; ++vector) {
      if (reached_[own + vector] == 0) continue;
      vector < transfers.drives ? pass_on<false>(pivot, vector, carried_[solved + vector])
                                : pass_on<true>(pivot, vector, carried_[solved + vector]);
    }
    for (int i = 0; i < count(transfers.pairs); ++i) {
      const Transfers::Pair& pair = transfers.pairs[i];
      if (reached_[own + pair.drive] == 0 || reached_[own + pair.output] == 0) continue;
      Pack sum = zero();
      for (std::ptrdiff_t h = 0; h < n_; ++h)
        add_product(sum, carried_[own + pair.output][h], carried_[solved + pair.drive][h]);
      sums_[0][i] = sums_[0][i] + sum;
    }
    for (int vector = 0; vector < vectors_; ++vector) reached_[own + vector] = 0;
  }

  /// 0 where the harmonic has the hub, else 1.
  [[nodiscard]] HWY_INLINE int pattern_of(int harmonic) const {
    return system_.block(harmonic).pattern == &pattern_ ? 0 : 1;
  }

  /// Where there are no azimuthal orders, all harmonics have the same, real coefficients.
  HWY_INLINE void assemble_alike(const BlockLayout::Block& block, Pack* data) const {
    const std::ptrdiff_t n = n_;
    const std::ptrdiff_t step = block.dense ? n + 1 : 1;
    const std::ptrdiff_t stride = bases_[1] - bases_[0];
    const OrderBlock& order = system_.block(0);
    const Pack none = load(zero());  // Hidden from GCC, whose memset is slower at these sizes.
    if (block.dense || block.first_entry == block.end_entry) {
      for (Pack* entry = data; entry != data + (block.dense ? n * n : n); ++entry)
        store(*entry, none);
    }
    for (int i = block.first_entry; i < block.end_entry; ++i) {
      const int entry = layout_.entries[i][0];
      const Pack* basis = bases_[0] + pattern_.entries[entry].basis;
      const Vector real = splat(order.coefficients[entry].real());
      Pack* const end = data + n * step;
      if (i == block.first_entry) {
        for (Pack* to = data; to != end; to += step, basis += stride) *to = *basis * real;
      } else {
        for (Pack* to = data; to != end; to += step, basis += stride) *to = *to + *basis * real;
      }
    }
    for (int i = block.first_coupling; i < block.end_coupling; ++i) {
      const BlockLayout::Coupling& coupling = layout_.couplings[i];
      const Vector weight = splat(order.draw_weights[coupling.row_tap[0]].real() *
                                  order.read_weights[coupling.column_tap[0]].real());
      add_coupling(coupling.branch, data,
                   [&](const Pack& basis, int, int) HWY_ATTR { return basis * weight; });
    }
  }

  void assemble_by_orders(const BlockLayout::Block& block, Pack* data) const {
    const std::ptrdiff_t step = block.dense ? n_ + 1 : 1;
    clear(data, block.dense ? n_ * n_ : n_);
    for (int h = 0; h < n_; ++h) {
      if (block.hub_diagonal && pattern_of(h) == 1) data[h * step] = one();
      for (int i = block.first_entry; i < block.end_entry; ++i) {
        const BlockLayout::InPatterns entry = layout_.entries[i];
        if (const int own = entry[pattern_of(h)]; own >= 0) {
          add_product(data[h * step], splat(system_.block(h).coefficients[own]),
                      bases_[h][pattern_.entries[entry[0]].basis]);
        }
      }
    }
    const auto weight = [&](const BlockLayout::InPatterns& tap, int h, auto weights) {
      const int own = tap[pattern_of(h)];
      return own < 0 ? Complex() : (system_.block(h).*weights)[own];
    };
    for (int i = block.first_coupling; i < block.end_coupling; ++i) {
      const BlockLayout::Coupling& coupling = layout_.couplings[i];
      add_coupling(coupling.branch, data, [&](const Pack& basis, int into, int from) HWY_ATTR {
        return basis * splat(weight(coupling.row_tap, into, &OrderBlock::draw_weights) *
                             weight(coupling.column_tap, from, &OrderBlock::read_weights));
      });
    }
  }

  /// weighted(g, harmonic, source) multiplies the branch's g by the weights of two of its taps.
  template <class Weighted>
  HWY_INLINE void add_coupling(int branch, Pack* data, const Weighted& weighted) const {
    const Plan& plan = system_.plan();
    const int basis = system_.circuit().pumped[branch].reactive ? s_basis : constant_basis;
    const Complex* sidebands = system_.sidebands(0) + branch;
    const std::ptrdiff_t branches = plan.branches;
    const std::ptrdiff_t n = n_;
    for (int h = 0; h < n; ++h) {
      const Pack g = load(bases_[h][basis]);
      for (const Plan::Link link : plan.links_into(h)) {
        add_product(data[h * n + link.source], splat(sidebands[link.offset * branches]),
                    weighted(g, h, link.source));
      }
    }
  }

  const ModalSystem& system_;
  const CellPattern& pattern_;
  const BlockLayout& layout_;
  const PackRows& bases_;
  std::ptrdiff_t n_;  ///< Harmonics.
  PackRows kept_;
  PackRows passing_;
  PackRows scratch_;
  PackRows units_;               ///< The diagonals 1 and −1.
  std::vector<Square> squares_;  ///< Per slot, as of the last elimination.
  std::ptrdiff_t vectors_ = 0;
  PackRows carried_;  ///< [front, and then one for the solved pivot][vector]
  std::vector<int> reached_;
  std::vector<Injection> injections_;  ///< Latest first.
  PackRows sums_;
};

}  // namespace loopsynth::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
