// The reduced system K = I + Z·W over the pumped branches, solved directly or by iteration.
#if defined(LOOPSYNTH_REDUCED_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef LOOPSYNTH_REDUCED_INL_H
#undef LOOPSYNTH_REDUCED_INL_H
#else
#define LOOPSYNTH_REDUCED_INL_H
#endif

#include "model/stop.hpp"
#include "solver/kernel/band-inl.h"
#include "solver/options.hpp"

HWY_BEFORE_NAMESPACE();
namespace loopsynth::HWY_NAMESPACE {

class ReducedSystem {
 public:
  explicit ReducedSystem(const ModalSystem& system)
      : system_(system),
        plan_(system.plan()),
        k_(plan_.branches),
        size_(k_ * system.harmonics()),
        impedances_(system.harmonics(), plan_.method == Method::sparse ? 0 : k_ * k_),
        band_(1, plan_.band_fits ? plan_.band.size() : 0),
        krylov_(7, plan_.method == Method::iterative ? size_ : 0) {}

  /// Z_h, row by row, for the caller to fill.
  [[nodiscard]] Pack* impedances(int harmonic) const { return impedances_[harmonic]; }
  void forget_factors() { factored_ = false; }

  /// out = W·in, or Wᵀ·in.
  template <bool Transposed>
  void mix(const Pack* HWY_RESTRICT in, Pack* HWY_RESTRICT out) const {
    if (Transposed) clear(out, size_);
    for (int h = 0; h < system_.harmonics(); ++h) {
      const std::span<const Plan::Link> links = plan_.links_into(h);
      for (int b = 0; b < k_; ++b) {
        Pack own = Transposed ? in[h * k_ + b] : zero();
        for (const Plan::Link link : links) {
          const Pack sideband = splat(system_.sidebands(link.offset)[b]);
          if constexpr (Transposed) {
            add_product(out[link.source * k_ + b], sideband, own);
          } else {
            add_product(own, sideband, in[link.source * k_ + b]);
          }
        }
        if (!Transposed) out[h * k_ + b] = own;
      }
    }
  }

  /// Solves in place. `x` has room for one pack of padding.
  template <bool Transposed>
  void solve(Pack* x, int leading_zeros) {
    if (plan_.method == Method::iterative && !factored_) {
      if (iterate<Transposed>(x) || !plan_.band_fits) return;
      std::memcpy(static_cast<void*>(x), krylov_[0], size_ * sizeof(Pack));
    }
    factor();
    x[size_] = zero();
    solve_band<Transposed>(plan_.band, band_[0], x, leading_zeros);
  }

  LaneValues log_determinant() {
    factor();
    return band_log_determinant(plan_.band, band_[0]);
  }

 private:
  void factor() {
    if (factored_) return;
    factored_ = true;
    Pack* band = band_[0];
    const Pack* z = impedances_[0];
    const Complex* sidebands = system_.sidebands(0);
    const Plan::Fill* fill = plan_.fills.data();
    const Plan::Fill* const last = fill + plan_.fills.size();
    // Each row is assembled just before it is factored, while it is in the cache.
    for (int i = 0; i < plan_.band.blocks(); ++i) {
      const std::ptrdiff_t end = plan_.band.start(i + 1);
      for (std::ptrdiff_t at = plan_.band.start(i); at < end; at += 4) {
        *reinterpret_cast<Quad*>(band + at) = {at + 4 == end ? one() : zero(), zero(), zero(),
                                               at + 4 == end ? one() : zero()};
      }
      for (; fill != last && fill->position < end; ++fill)
        band[fill->position] = z[fill->impedance] * splat(sidebands[fill->sideband]);
      factor_band_row(plan_.band, band, i);
      if (i % 32 == 31) check_stop();
    }
  }

  /// out = K·in, or Kᵀ·in.
  template <bool Transposed>
  void apply(const Pack* in, Pack* out) const {
    Pack* between = krylov_[6];
    if (!Transposed) mix<false>(in, between);
    for (int h = 0; h < system_.harmonics(); ++h) {
      const Pack* z = impedances_[h];
      for (int a = 0; a < k_; ++a) {
        Pack sum = Transposed ? zero() : in[h * k_ + a];
        for (int b = 0; b < k_; ++b) {
          add_product(sum, z[Transposed ? b * k_ + a : a * k_ + b],
                      (Transposed ? in : between)[h * k_ + b]);
        }
        (Transposed ? between : out)[h * k_ + a] = sum;
      }
    }
    if (!Transposed) return;
    mix<true>(between, out);
    for (int i = 0; i < size_; ++i) out[i] = out[i] + in[i];
  }

  [[nodiscard]] Pack inner(const Pack* a, const Pack* b) const {
    Pack sum = zero();
    for (int i = 0; i < size_; ++i) sum = sum + conj(a[i]) * b[i];
    return sum;
  }

  /// a/b, and 0 in lanes that have already converged to b = 0.
  static Pack ratio(const Pack& a, const Pack& b) {
    return a * conj(b) * (splat(1.0) / (norm(b) + splat(1e-290)));
  }

  /// BiCGSTAB. Leaves the right-hand side in krylov_[0]. False if a lane did not converge.
  template <bool Transposed>
  bool iterate(Pack* x) {
    Pack* shadow = krylov_[1];
    Pack* r = krylov_[2];
    Pack* p = krylov_[3];
    Pack* v = krylov_[4];
    Pack* t = krylov_[5];
    for (int i = 0; i < size_; ++i) {
      krylov_[0][i] = r[i] = p[i] = x[i];
      x[i] = zero();
      // A source in one harmonic would be orthogonal to every other residual, so it is no shadow.
      shadow[i] = splat(Complex(1 + (i * 37 % 17) / 17.0, (i * 29 % 13) / 13.0));
    }
    const Vector goal = inner(r, r).re * splat(accuracy_options.squared_residual);
    Pack rho = inner(shadow, r);
    for (int iteration = 0; iteration < accuracy_options.most_iterations; ++iteration) {
      check_stop();
      apply<Transposed>(p, v);
      const Pack alpha = ratio(rho, inner(shadow, v));
      for (int i = 0; i < size_; ++i) subtract_product(r[i], alpha, v[i]);
      apply<Transposed>(r, t);
      const Pack omega = ratio(inner(t, r), inner(t, t));
      Vector remaining = splat(0.0);
      for (int i = 0; i < size_; ++i) {
        x[i] = x[i] + dot2(alpha, p[i], omega, r[i]);
        subtract_product(r[i], omega, t[i]);
        remaining = remaining + norm(r[i]);
      }
      if (hn::AllTrue(Tag(), hn::Le(remaining, goal))) return true;
      const Pack next = inner(shadow, r);
      const Pack beta = ratio(next, rho) * ratio(alpha, omega);
      rho = next;
      for (int i = 0; i < size_; ++i) p[i] = r[i] + beta * (p[i] - omega * v[i]);
    }
    return false;
  }

  const ModalSystem& system_;
  const Plan& plan_;
  int k_;
  int size_;
  PackRows impedances_;
  PackRows band_;
  PackRows krylov_;
  bool factored_ = false;
};

}  // namespace loopsynth::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
