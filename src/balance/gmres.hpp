// GMRES, for a map of complex vectors that is linear only over the reals.
#pragma once

#include <Eigen/Core>
#include <functional>

#include "model/numbers.hpp"

namespace loopsynth {

struct KrylovSolution {
  Eigen::VectorXcd x;
  Complex rider;
  int iterations = 0;
  bool converged = false;
};

/// `apply` sets its second argument to the image of its first. It returns a rider: any other linear
/// function of that, whose value for the solution comes free. `tolerance` is relative to `right`.
KrylovSolution solve_by_gmres(
    const std::function<Complex(const Eigen::VectorXcd&, Eigen::VectorXcd&)>& apply,
    const Eigen::VectorXcd& right, double tolerance, int most_iterations);

/// Re(aᴴ·b)
inline double real_dot(const Eigen::VectorXcd& a, const Eigen::VectorXcd& b) {
  const auto reals = [](const Eigen::VectorXcd& own) {
    return Eigen::Map<const Eigen::VectorXd>(reinterpret_cast<const double*>(own.data()),
                                             2 * own.size());
  };
  return reals(a).dot(reals(b));
}

}  // namespace loopsynth
