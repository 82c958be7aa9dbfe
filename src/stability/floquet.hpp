// Floquet exponents, as the zeros of det K(s) (see plan.hpp).
//
// Exponents come in ladders λ − j·ℓ·Ω, one ladder for each pole p of the unmodulated loop, and
//
//   det K(s) ∝ Π (s − λ + j·ℓ·Ω) / Π (s − p + j·ℓ·Ω).
//
// All ladders are iterated together (Aberth's method), each at the rung whose mode is centred on
// harmonic 0, with every other factor divided out. Two ladders so cannot settle on one zero, and
// once each has settled none is missing. The zeros that truncation invents sit at the edge
// harmonics, and are recognised by their modes. So are those of a line's modes above the band: a
// ladder that settled on one of them would leave its own zero unseen.
//
// The circuit is real, so the exponent λ at order m has a mirror image, λ* at order −m. A first
// pass moves only one of each pair. Where that fails, as it must when both are on one ladder, the
// two go their own ways.
#pragma once

#include "solver/loop_solver.hpp"
#include "stability/exponent.hpp"
#include "stability/options.hpp"

namespace loopsynth {

class FloquetSolver {
 public:
  /// With `hasty`, heavily damped exponents are located only roughly.
  FloquetSolver(Circuit circuit, const Truncation& truncation, bool hasty = false);

  void bind(Circuit circuit);
  [[nodiscard]] const Circuit& circuit() const { return solver_.circuit(); }
  [[nodiscard]] const Plan& plan() const { return solver_.system().plan(); }
  /// False if the equations are too large to factor in lanes.
  [[nodiscard]] bool usable() const { return plan().method != Method::sparse; }

  /// Rounds of refine(): each gives an exponent that strayed another start.
  static constexpr int quick = 2;
  static constexpr int thorough = 5;

  /// Moves `exponents`, from starting_exponents() or an earlier call, onto the zeros.
  void refine(std::vector<Exponent>& exponents, int rounds);

  /// Roughly the complex multiplications spent so far, per lane. Unlike a clock it is repeatable.
  [[nodiscard]] double work() const { return work_; }
  /// Iteration stops, leaving exponents unconverged, once work() passes this.
  void limit_work(double most) { most_work_ = most; }

  /// The share of each one's mode in each harmonic of the plan.
  std::vector<std::vector<double>> shares(const std::vector<Exponent>& exponents);

  /// The exponent's mode, in lane 0, with system() at its azimuthal order.
  LaneVector mode_of(const Exponent& exponent);
  [[nodiscard]] const ModalSystem& system() const { return solver_.system(); }

  /// An exponent's mode x and its adjoint y, in one lane.
  struct ModePair {
    const ModalSystem& system;
    const LaneVector& mode;
    const LaneVector& adjoint;
    int lane = 0;
    std::span<const Complex> slopes;  ///< −yᵀ·dA·x, by each active parameter.
    Complex slope;                    ///< The same by s.
  };
  /// `visit` may be called from several threads.
  void visit_mode_pairs(const std::vector<Exponent>& exponents,
                        const std::function<void(int index, const ModePair&)>& visit);

  /// Each one's Re λ, with its slopes by the active parameters.
  std::vector<Dual> growth(const std::vector<Exponent>& exponents);

 private:
  struct Shape {
    std::array<double, limits::tones> centroid{};
    double edge = 0;
    Harmonic peak{};
    /// False for a mode of the lines that lies above those that are followed.
    bool in_band = true;
  };

  void index_harmonics();
  void index_ladders(const std::vector<Exponent>& exponents);
  void settle_in_pairs(std::vector<Exponent>& exponents);
  [[nodiscard]] bool meets_mirror(const Exponent& exponent) const;
  void reflect(std::vector<Exponent>& exponents, int index) const;
  void iterate(std::vector<Exponent>& exponents, int most_iterations);
  void step(std::vector<Exponent>& exponents, int index, Complex ratio);
  [[nodiscard]] Complex deflation(const std::vector<Exponent>& exponents, int index,
                                  Complex d) const;
  [[nodiscard]] std::vector<double> shares_of(const LaneVector& mode, int lane) const;
  [[nodiscard]] Shape shape_of(const Exponent& exponent, const std::vector<double>& shares) const;
  void inspect(std::vector<Exponent>& exponents, int round, bool last);
  void place(std::vector<Exponent>& exponents, int index, const Shape& shape, int round, bool last);
  void start_at_mirrors(std::vector<Exponent>& exponents) const;
  void join_twins(std::vector<Exponent>& exponents, std::vector<bool>& joined);
  void climb(Exponent& exponent, const Harmonic& rung) const;

  LoopSolver solver_;
  bool hasty_;
  double work_ = 0;
  double most_work_ = infinity;
  Excitation scatter_;  ///< Excites every mode.
  std::vector<bool> outermost_;
  std::vector<bool> follows_;  ///< Per exponent: it only mirrors another, for now.
  std::vector<std::vector<int>> at_order_;
  std::vector<std::vector<Complex>> origins_at_order_;
  std::vector<double> band_at_order_;
  /// Zeros that belong to no ladder here, by order: truncation's own, and those of line modes
  /// above the band. They are divided out, so that nothing settles on one twice.
  std::vector<std::vector<Complex>> strays_;
};

}  // namespace loopsynth
