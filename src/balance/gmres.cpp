#include "balance/gmres.hpp"

namespace loopsynth {

KrylovSolution solve_by_gmres(
    const std::function<Complex(const Eigen::VectorXcd&, Eigen::VectorXcd&)>& apply,
    const Eigen::VectorXcd& right, double tolerance, int most_iterations) {
  const double size = right.norm();
  KrylovSolution solution{Eigen::VectorXcd::Zero(right.size()), 0, 0, size == 0};
  if (!(size > 0)) return solution;
  std::vector<Eigen::VectorXcd> basis{right / size};
  std::vector<Complex> riders;
  std::vector<std::vector<double>> columns;  // Of the Hessenberg matrix, rotated into a triangle.
  std::vector<std::pair<double, double>> rotations;
  std::vector<double> misses{size};
  while (solution.iterations < most_iterations && !solution.converged) {
    const int last = solution.iterations++;
    Eigen::VectorXcd next(right.size());
    riders.push_back(apply(basis[last], next));
    std::vector<double>& column = columns.emplace_back(last + 1);
    for (int i = 0; i <= last; ++i) {
      column[i] = real_dot(basis[i], next);
      next -= column[i] * basis[i];
    }
    for (int i = 0; i < last; ++i) {
      const auto [cosine, sine] = rotations[i];
      std::tie(column[i], column[i + 1]) = std::pair(cosine * column[i] + sine * column[i + 1],
                                                     cosine * column[i + 1] - sine * column[i]);
    }
    const double length = next.norm();
    const double pivot = std::hypot(column[last], length);
    if (!(pivot > 0 && std::isfinite(pivot))) return solution;
    const auto [cosine, sine] = rotations.emplace_back(column[last] / pivot, length / pivot);
    column[last] = pivot;
    misses.push_back(-sine * misses[last]);
    misses[last] *= cosine;
    solution.converged = std::abs(misses.back()) <= tolerance * size;
    if (!solution.converged) basis.push_back(std::move(next /= length));
  }
  for (int i = solution.iterations - 1; i >= 0; --i) {
    const double weight = misses[i] / columns[i][i];
    for (int j = 0; j < i; ++j) misses[j] -= weight * columns[i][j];
    solution.x += weight * basis[i];
    solution.rider += weight * riders[i];
  }
  return solution;
}

}  // namespace loopsynth
