// The local optimisers: Ceres for sums of squares, NLopt for constraints.
// Both take variables of order 1, stay inside the bounds, and return the best point that they saw.
#pragma once

#include <functional>
#include <span>

#include "model/model.hpp"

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

  [[nodiscard]] double violation() const;
};

/// Null where x is not a valid circuit.
using SmoothFunction = std::function<const SmoothPoint*(std::span<const double> x)>;

/// SLSQP or CCSAQ. `steps` holds the largest sensible first step of each variable.
void minimize(const SmoothFunction& function, std::vector<double>& x,
              const std::vector<Range>& bounds, std::vector<double> steps, Algorithm algorithm,
              const StopRule& stop);

}  // namespace loopsynth
