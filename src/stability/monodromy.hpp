// The Floquet exponents of a switched circuit, from the map of its charges and fluxes over one
// period of the clock. An eigenvalue μ of that map is the exponent ln(μ)/T.
//
// Between two switchings the map is one short Radau step, squared over and over: the matrix
// exponential, also where the equations are algebraic in part. Under a pump that is on the clock it
// is a product of steps. Tones that are not on the clock keep their harmonics, as in Hill's method.
#pragma once

#include "model/dense.hpp"
#include "stability/floquet_problem.hpp"
#include "stability/pencil.hpp"

namespace loopsynth {

struct SwitchedMode {
  Complex s;         ///< 1/s. Its imaginary part holds up to a multiple of the clock.
  double edge = 0;   ///< The share of the mode in the outermost harmonics of the other tones.
  double omega = 0;  ///< The rung nearest to its RMS frequency, in rad/s; 0 unless asked for.
};

struct SwitchedModes {
  /// Fastest-growing first. Conserved charges and fluxes are left out, and so is a mode that
  /// falls below the map's rounding error within a period.
  std::vector<SwitchedMode> modes;
  std::optional<double> floor;  ///< The growth rate of that error; absent if nothing is stored.
  double neutral = 0;           ///< Growth below this is error.
  double clock = 0;             ///< rad/s

  /// a − b, with the multiple of the clock that makes it least.
  [[nodiscard]] Complex apart(Complex a, Complex b) const;
  /// How each exponent has moved, in the modes of an almost equal circuit. Frequencies move against
  /// the clock, which may differ there.
  [[nodiscard]] std::vector<Complex> moves_to(const SwitchedModes& nearby) const;
  /// The largest growth rate beyond error.
  [[nodiscard]] double growth() const;
};

class Monodromy {
 public:
  /// Each `level` from 0 up has shorter steps, more harmonics and more of the lines' modes.
  Monodromy(const Model& model, const Values& values, int level);

  [[nodiscard]] const FloquetProblem& problem() const { return problem_; }
  /// Roughly the complex multiplications that modes() will take.
  [[nodiscard]] double work() const { return work_; }
  [[nodiscard]] SwitchedModes modes(bool with_frequencies) const;

 private:
  /// From one switching to the next, in periods.
  struct Interval {
    double start = 0;
    double length = 0;
    double steps = 1;
  };
  /// matrix·e^scale, since a period can hold thousands of nepers.
  struct Scaled {
    ComplexMatrix matrix;
    double scale = 0;
    /// What `scale` would be if one mode were the slowest in every interval. Rounding is of that.
    double envelope = 0;

    void normalise();
  };

  void lay_out(int level);
  /// Over all harmonics, at one time within an interval.
  [[nodiscard]] Pencil equations_at(const Interval& interval, double time) const;
  [[nodiscard]] ComplexMatrix step(const ComplexMatrix& states, const Interval& interval,
                                   double start) const;
  void cross(const Interval& interval, Scaled& states) const;
  [[nodiscard]] std::vector<double> rms_omegas(ComplexMatrix vectors) const;

  Netlist netlist_;
  FloquetProblem problem_;
  HarmonicBasis basis_;
  std::vector<bool> outermost_;
  double period_ = 0;  ///< In the equations' unit of time, as `band_` is.
  double band_ = 0;
  bool varies_ = false;  ///< Some pump is on the clock.
  std::vector<Interval> intervals_;
  double step_error_ = 1e-14;    ///< In nepers.
  std::vector<int> storing_;     ///< The rows that hold a charge or a flux: the states.
  std::vector<double> weights_;  ///< Each state's charge or flux per root of its energy.
  double work_ = infinity;
};

}  // namespace loopsynth
