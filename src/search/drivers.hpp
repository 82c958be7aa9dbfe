// The local optimisers: Ceres for sums of squares, NLopt for constraints.
// Both take variables of order 1, stay inside the bounds, and return the best point that they saw.
#pragma once

#include <functional>
#include <span>

#include "goals/scenarios/constraints.hpp"

namespace loopsynth {

/// Fills the residuals, with slopes by x if asked. False where x is not a valid circuit.
using ResidualFunction =
    std::function<bool(std::span<const double> x, bool slopes, std::vector<Dual>& residuals)>;

struct StopRule {
  int iterations = 50;
  double tolerance = 1e-4;  ///< On the relative gain of an iteration.
};

/// Levenberg–Marquardt. Returns the sum of squares.
double least_squares(const ResidualFunction& function, std::vector<double>& x,
                     const std::vector<Range>& bounds, const StopRule& stop);

struct SmoothPoint {
  Dual objective;
  std::vector<Dual> constraints;  ///< Each must not be positive.
  /// Further quantities that one step should change by no more than it does a constraint.
  std::vector<Dual> stiff = {};

  [[nodiscard]] double violation() const;
};

/// Null where x is not a valid circuit.
using SmoothFunction = std::function<const SmoothPoint*(std::span<const double> x, Detail detail)>;

/// SLSQP, after CCSAQ if that is asked for. `steps` holds the largest sensible first step of each
/// variable.
void minimize(const SmoothFunction& function, std::vector<double>& x,
              const std::vector<Range>& bounds, const std::vector<double>& steps,
              Algorithm algorithm, const StopRule& stop);

/// The same in several runs, each within a region that it can trust. That costs more, but follows a
/// narrow, bent ridge beside a cliff, where SLSQP alone spends its steps outside the constraints.
void minimize_cautiously(const SmoothFunction& function, std::vector<double>& x,
                         const std::vector<Range>& bounds, const std::vector<double>& steps,
                         Algorithm algorithm, const StopRule& stop);

}  // namespace loopsynth
