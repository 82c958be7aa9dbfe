// Complex arithmetic across SIMD lanes, with real and imaginary parts apart.
// Highway includes this file once per instruction set, hence the toggled guard.
#if defined(LOOPSYNTH_PACK_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LOOPSYNTH_PACK_INL_H
#undef LOOPSYNTH_PACK_INL_H
#else
#define LOOPSYNTH_PACK_INL_H
#endif

#include <hwy/aligned_allocator.h>
#include <hwy/highway.h>

#include <cstring>

#include "solver/kernel/lane_kernel.hpp"

HWY_BEFORE_NAMESPACE();
namespace loopsynth::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, most_lanes>;
using Vector = hn::Vec<Tag>;
constexpr int width = static_cast<int>(hn::MaxLanes(Tag()));

struct Pack {
  Vector re;
  Vector im;
};
static_assert(sizeof(Pack) == sizeof(double) * 2 * width);

HWY_INLINE Vector splat(double x) {
  return hn::Set(Tag(), x);
}
HWY_INLINE Pack splat(const Complex& z) {
  return {splat(z.real()), splat(z.imag())};
}
HWY_INLINE Pack zero() {
  return {hn::Zero(Tag()), hn::Zero(Tag())};
}
HWY_INLINE Pack one() {
  return {splat(1.0), hn::Zero(Tag())};
}

HWY_INLINE Pack operator+(const Pack& a, const Pack& b) {
  return {a.re + b.re, a.im + b.im};
}
HWY_INLINE Pack operator-(const Pack& a, const Pack& b) {
  return {a.re - b.re, a.im - b.im};
}
HWY_INLINE Pack operator*(const Pack& a, const Vector& x) {
  return {a.re * x, a.im * x};
}
HWY_INLINE Pack operator*(const Pack& a, const Pack& b) {
  return {hn::NegMulAdd(a.im, b.im, a.re * b.re), hn::MulAdd(a.im, b.re, a.re * b.im)};
}
HWY_INLINE Pack conj(const Pack& a) {
  return {a.re, hn::Neg(a.im)};
}
HWY_INLINE Vector norm(const Pack& a) {
  return hn::MulAdd(a.re, a.re, a.im * a.im);
}
HWY_INLINE Pack inverse(const Pack& a) {
  return conj(a) * (splat(1.0) / norm(a));
}

/// sum += a·b
HWY_INLINE void add_product(Pack& sum, const Pack& a, const Pack& b) {
  sum = {hn::NegMulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, sum.re)),
         hn::MulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, sum.im))};
}

/// sum −= a·b
HWY_INLINE void subtract_product(Pack& sum, const Pack& a, const Pack& b) {
  sum = {hn::MulAdd(a.im, b.im, hn::NegMulAdd(a.re, b.re, sum.re)),
         hn::NegMulAdd(a.im, b.re, hn::NegMulAdd(a.re, b.im, sum.im))};
}

using LaneValues = std::array<Complex, most_lanes>;

HWY_INLINE Pack gather(const LaneValues& values) {
  std::array<double, most_lanes> re{};
  std::array<double, most_lanes> im{};
  for (int lane = 0; lane < width; ++lane) {
    re[lane] = values[lane].real();
    im[lane] = values[lane].imag();
  }
  return {hn::LoadU(Tag(), re.data()), hn::LoadU(Tag(), im.data())};
}

HWY_INLINE LaneValues scatter(const Pack& pack) {
  std::array<double, most_lanes> re{};
  std::array<double, most_lanes> im{};
  hn::StoreU(pack.re, Tag(), re.data());
  hn::StoreU(pack.im, Tag(), im.data());
  LaneValues values;
  for (int lane = 0; lane < width; ++lane) values[lane] = {re[lane], im[lane]};
  return values;
}

/// A product of any length. Its binary exponent is kept apart, so that it cannot overflow.
class LongProduct {
 public:
  // Declared, so that it is compiled for this instruction set.
  LongProduct() : mantissa_(one()), exponent_(hn::Zero(hn::RebindToUnsigned<Tag>())) {}

  HWY_INLINE void multiply(const Pack& factor) {
    mantissa_ = mantissa_ * factor;
    if (++factors_ % 4 != 0) return;
    const hn::RebindToUnsigned<Tag> whole;
    const auto biased = hn::ShiftRight<mantissa_bits>(
        hn::BitCast(whole, hn::Max(hn::Abs(mantissa_.re), hn::Abs(mantissa_.im))));
    exponent_ = exponent_ + biased;
    mantissa_ = mantissa_ *
                hn::BitCast(Tag(), hn::ShiftLeft<mantissa_bits>(hn::Set(whole, 2 * bias) - biased));
  }

  [[nodiscard]] LaneValues logarithm() const {
    std::array<std::uint64_t, most_lanes> exponents{};
    hn::StoreU(exponent_, hn::RebindToUnsigned<Tag>(), exponents.data());
    LaneValues values = scatter(mantissa_);
    for (int lane = 0; lane < width; ++lane) {
      const auto exponent = static_cast<std::int64_t>(exponents[lane] - bias * (factors_ / 4));
      values[lane] = {
          std::log(std::abs(values[lane])) + static_cast<double>(exponent) * std::numbers::ln2,
          std::arg(values[lane])};
    }
    return values;
  }

 private:
  static constexpr int mantissa_bits = 52;
  static constexpr std::uint64_t bias = 1023;

  Pack mantissa_;
  hn::Vec<hn::RebindToUnsigned<Tag>> exponent_;
  std::uint64_t factors_ = 0;
};

HWY_INLINE void clear(Pack* packs, std::ptrdiff_t size) {
  std::memset(static_cast<void*>(packs), 0, size * sizeof(Pack));
}

/// Aligned, uninitialised rows of packs. Pages that are never touched cost nothing.
class PackRows {
 public:
  PackRows() = default;
  PackRows(std::ptrdiff_t rows, std::ptrdiff_t stride)
      : memory_(hwy::AllocateAligned<double>((rows * stride + 2) * 2 * width)),
        rows_(rows),
        stride_(stride) {
    if (!memory_) throw std::bad_alloc();
    prefer_huge_pages(memory_.get(), size() * sizeof(Pack));
  }

  Pack* operator[](std::ptrdiff_t row) const {
    return reinterpret_cast<Pack*>(memory_.get()) + row * stride_;
  }
  [[nodiscard]] double* doubles() const { return memory_.get(); }
  [[nodiscard]] std::ptrdiff_t size() const { return rows_ * stride_; }
  /// Also clears the two spare packs, which pad an odd size to whole blocks.
  void clear_all() const { clear((*this)[0], size() + 2); }

 private:
  hwy::AlignedFreeUniquePtr<double[]> memory_;  // NOLINT(modernize-avoid-c-arrays)
  std::ptrdiff_t rows_ = 0;
  std::ptrdiff_t stride_ = 0;
};

}  // namespace loopsynth::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
