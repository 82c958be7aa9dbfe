#include "model/dense.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>

#include "loopsynth/error.hpp"
#include "model/stop.hpp"

namespace loopsynth {
namespace {

/// Eigen cannot be interrupted, so from this size, which takes a tenth of a second, it runs on a
/// thread that can be abandoned.
constexpr int abandonable_rows = 150;

}  // namespace

ComplexMatrix solve_dense(const ComplexMatrix& a, const ComplexMatrix& b) {
  check_stop();
  if (a.rows() < abandonable_rows) return a.partialPivLu().solve(b);  // Spares the copies.
  return abandonable(false, [a, b]() -> ComplexMatrix { return a.partialPivLu().solve(b); });
}

ComplexMatrix multiply(const ComplexMatrix& a, const ComplexMatrix& b) {
  return a * b;
}

std::vector<Complex> eigenvalues(const ComplexMatrix& a, ComplexMatrix* vectors) {
  if (a.rows() == 0) return {};
  if (!a.allFinite()) throw NumericalError("the circuit's equations are singular");
  const auto solver = abandonable(a.rows() < abandonable_rows, [a, wanted = vectors != nullptr] {
    return Eigen::ComplexEigenSolver<ComplexMatrix>(a, wanted);
  });
  if (solver.info() != Eigen::Success)
    throw NumericalError("an eigenvalue iteration did not converge");
  if (vectors != nullptr) *vectors = solver.eigenvectors();
  return {solver.eigenvalues().begin(), solver.eigenvalues().end()};
}

Eigen::VectorXd hermitian_eigenvalues(const ComplexMatrix& a, ComplexMatrix* vectors) {
  check_stop();
  const Eigen::SelfAdjointEigenSolver<ComplexMatrix> solver(
      a, vectors != nullptr ? Eigen::ComputeEigenvectors : Eigen::EigenvaluesOnly);
  if (solver.info() != Eigen::Success)
    throw NumericalError("an eigenvalue iteration did not converge");
  if (vectors != nullptr) *vectors = solver.eigenvectors();
  return solver.eigenvalues();
}

}  // namespace loopsynth
