// The dense decompositions that several layers need, instantiated once.
#pragma once

#include <Eigen/Core>
#include <vector>

#include "model/numbers.hpp"

namespace loopsynth {

using ComplexMatrix = Eigen::MatrixXcd;

/// a⁻¹·b, with partial pivoting. Not finite if `a` is singular.
ComplexMatrix solve_dense(const ComplexMatrix& a, const ComplexMatrix& b);

ComplexMatrix multiply(const ComplexMatrix& a, const ComplexMatrix& b);

/// Throws NumericalError if the iteration fails. Fills `vectors` if it is given.
std::vector<Complex> eigenvalues(const ComplexMatrix& a, ComplexMatrix* vectors = nullptr);

/// Of a Hermitian matrix, rising. Fills `vectors` if it is given.
Eigen::VectorXd hermitian_eigenvalues(const ComplexMatrix& a, ComplexMatrix* vectors = nullptr);

}  // namespace loopsynth
