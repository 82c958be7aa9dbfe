// The banded factorisation alone, beside a loop of nothing but FMAs on the same instruction set.
#include "api/state.hpp"
#include "balance/operating_point.hpp"
#include "baselines.hpp"
#include "solver/kernel/lane_kernel.hpp"
#include "timing.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "band_kernel.cpp"
#include <hwy/foreach_target.h>

#include "solver/kernel/band-inl.h"

HWY_BEFORE_NAMESPACE();
namespace loopsynth::HWY_NAMESPACE {

constexpr int fma_rounds = 100'000;

/// Sixteen FMAs a round on eight independent accumulators, as in the kernel's inner loop.
HWY_NOINLINE void burn(Pack* packs) {
  Quad sum = *reinterpret_cast<Quad*>(packs);
  const Pack a = packs[4];
  const Pack b = packs[5];
  for (int round = 0; round < fma_rounds; ++round) {
    subtract_product(sum.a, a, b);
    subtract_product(sum.b, a, b);
    subtract_product(sum.c, a, b);
    subtract_product(sum.d, a, b);
  }
  *reinterpret_cast<Quad*>(packs) = sum;
}

/// Writes each row just before it is factored, as the solver does.
HWY_NOINLINE void fill_band(const BandLayout& layout, Pack* band, bool factor) {
  const Pack small = splat(Complex(0.01, 0.02));
  for (int i = 0; i < layout.blocks(); ++i) {
    for (std::ptrdiff_t at = layout.start(i); at < layout.start(i + 1); ++at) band[at] = small;
    band_row(layout, band, i).diagonal->a = band_row(layout, band, i).diagonal->d = one();
    if (factor) factor_band_row(layout, band, i);
  }
}

bench::KernelRate measure_rates(const BandLayout& layout) {
  const PackRows band(1, layout.size());
  Pack* packs = band[0];
  const double filling =
      bench::seconds_for(std::bind_front(fill_band, std::cref(layout), packs, false));
  const double factoring =
      bench::seconds_for(std::bind_front(fill_band, std::cref(layout), packs, true)) - filling;
  return {4 * width * layout.multiplications / factoring,
          16.0 * width * fma_rounds / bench::seconds_for(std::bind_front(burn, packs))};
}

}  // namespace loopsynth::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace loopsynth {

HWY_EXPORT(measure_rates);

bench::KernelRate bench::band_kernel_rate(const Model& model, const Truncation& truncation) {
  const Plan plan =
      make_plan(make_circuit(make_netlist(model, start_values(model))), truncation, Method::banded);
  return HWY_DYNAMIC_DISPATCH(measure_rates)(plan.factoring.band);
}

}  // namespace loopsynth
#endif
