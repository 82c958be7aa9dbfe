// What a scenario gives a search: smooth constraints with gradients. A Program adds them up.
//
// Constraints combine by wrapping. A wrapper changes the trial point, such as its pump, its loads
// or its parts' errors, and asks the constraints inside it.
#pragma once

#include "goals/goal.hpp"

namespace loopsynth {

/// How much is wanted of an evaluation. Each holds all before it.
enum class Detail {
  values,
  slopes,
  stiffness,  ///< SmoothPoint::stiff.
  origins     ///< What relaxing each limit would do, even where that costs.
};

/// A design at which constraints are evaluated. Its slopes, if it has any, are by all the search's
/// variables.
struct TrialPoint {
  Values values;
  std::vector<std::vector<Dual>> own;  ///< Each goal's own variables, such as band edges.
  Detail detail = Detail::values;
  /// The Terms::worst_case of a point very near this one, if any. Only the first constraint is then
  /// wanted, and it need not be searched for anew. A wrapper's own numbers come last.
  std::span<const double> worst_case = {};
};

/// How closely a search follows the Floquet exponents and the loads.
struct Tracking {
  /// Growth need not rise with the pump. A high-Q mode can have a narrow window of it, and a search
  /// will find the place where that lies just between the pump levels that are tracked.
  enum class Levels {
    raised,     ///< The pump with its headroom.
    both_ends,  ///< That, and the pump itself.
    worst,      ///< That, and whichever level below them is worst. This costs most.
    retreating  ///< The same, but a window that is open is not to be closed: the pump stays below.
  };

  int order = 0;
  Levels levels = Levels::raised;
  bool all_modes = false;  ///< Of lines: every mode at risk, not only the lowest.
  int load_widening = 0;   ///< That of LoadScan.

  bool operator==(const Tracking&) const = default;
};

/// Values of Origin::limit, which are places in all_limits(). The scenarios' own limits follow
/// these, and then the goals'.
inline constexpr int headroom_limit = 0;
inline constexpr int stability_limit = 1;  ///< Growth at a pump below the raised one.
inline constexpr int swing_limit = 2;      ///< The search's own: see Candidate::least_margin.
inline constexpr int yield_limit = 3;
inline constexpr int first_scenario_limit = 4;

/// A constraint against oscillation counts as binding above this value.
inline constexpr double binding_hazard = -0.05;

/// Different objects may be asked at the same time, so each owns its solvers.
class Constraints {
 public:
  virtual ~Constraints() = default;

  /// Always as many terms, in the same order, until calibrate() says otherwise. Of a scenario's
  /// constraints the most critical comes first. Throws Error where the point is no valid circuit.
  virtual Terms terms(const TrialPoint& point) = 0;

  /// Measures at a point what terms() only approximates. `changed` says that the goals have new
  /// frequencies. Returns whether the terms may have changed.
  virtual bool calibrate(const TrialPoint& /*point*/, bool /*changed*/) { return false; }

  /// Takes any units from these values and not from the first point, so that the constraints of a
  /// design's builds can be compared.
  virtual void take_units(const Values& /*design*/) {}

  /// Whether the constraints take part in the least-squares fit that comes before a descent.
  [[nodiscard]] virtual bool in_fit() const { return true; }

  /// By how much a design counts as infeasible, given the value of one of the constraints.
  [[nodiscard]] virtual double violation(double constraint) const { return constraint; }
};

/// So many constraints that are far from binding.
inline Terms slack_terms(int size) {
  Terms terms;
  for (int row = 0; row < size; ++row) terms.constrain(-1);
  return terms;
}

using ConstraintList = std::vector<std::unique_ptr<Constraints>>;

}  // namespace loopsynth
