#include "analysis/structured_gain.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

#include "analysis/options.hpp"
#include "model/stop.hpp"

namespace loopsynth {
namespace {

using Eigen::VectorXcd;

bool in_full(const ComplexMatrix& matrix, Rigour rigour) {
  return rigour == Rigour::exact && matrix.rows() <= gain_options.most_dense_rows;
}

/// The Ritz values of AᴴA, rising, after so many steps of Lanczos's method with full
/// reorthogonalisation. Each lies below the eigenvalue that it stands for.
Eigen::VectorXd ritz_values(const ComplexMatrix& a, int most_steps, ComplexMatrix* vectors) {
  const Eigen::Index most = std::min<Eigen::Index>(most_steps, a.rows());
  ComplexMatrix basis(a.rows(), most);
  Eigen::VectorXd diagonal(most);
  Eigen::VectorXd beside(most);
  VectorXcd next(a.rows());
  VectorXcd image(a.rows());
  // The start leans to the strong columns, and has a share of every other.
  for (int i = 0; i < next.size(); ++i)
    next[i] = std::polar(a.col(i).squaredNorm() + 1e-3, golden_angle * i * (i + 1));
  Eigen::Index size = 0;
  while (size < most && (size == 0 || beside[size - 1] > 1e-10 * diagonal.head(size).maxCoeff())) {
    basis.col(size) = next.normalized();
    image.noalias() = a * basis.col(size);
    next.noalias() = a.adjoint() * image;
    diagonal[size] = image.squaredNorm();
    for (Eigen::Index k = size; k >= 0; --k) next -= basis.col(k).dot(next) * basis.col(k);
    beside[size++] = next.norm();
  }
  Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver;
  solver.computeFromTridiagonal(
      diagonal.head(size), beside.head(size - 1),
      vectors != nullptr ? Eigen::ComputeEigenvectors : Eigen::EigenvaluesOnly);
  if (vectors != nullptr) *vectors = basis.leftCols(size).lazyProduct(solver.eigenvectors());
  return solver.eigenvalues();
}

ComplexMatrix scaled(const GainBlock& block, const std::vector<double>& scale) {
  Eigen::VectorXd own(block.channels.size());
  for (int i = 0; i < own.size(); ++i) own[i] = scale[block.channels[i]];
  return own.asDiagonal() * block.matrix * own.cwiseInverse().asDiagonal();
}

/// Those within half of their block's largest, largest first.
std::vector<Singular> singular_values(std::span<const GainBlock> blocks,
                                      const std::vector<double>& scale, Rigour rigour) {
  check_stop();
  std::vector<Singular> all;
  for (int index = 0; index < count(blocks); ++index) {
    if (blocks[index].channels.empty()) continue;
    const ComplexMatrix a = scaled(blocks[index], scale);
    ComplexMatrix vectors;
    const int steps = rigour == Rigour::exact ? gain_options.exact_steps : gain_options.quick_steps;
    const Eigen::VectorXd squares = in_full(a, rigour)
                                        ? hermitian_eigenvalues(multiply(a.adjoint(), a), &vectors)
                                        : ritz_values(a, steps, &vectors);
    for (Eigen::Index k = 0; k < squares.size(); ++k) {
      if (!(squares[k] > squares[squares.size() - 1] / 4)) continue;
      const double value = std::sqrt(squares[k]);
      all.push_back({index, value, a.lazyProduct(vectors.col(k)) / value, vectors.col(k)});
    }
  }
  std::erase_if(all, [](const Singular& own) { return !(own.value > 0); });
  std::ranges::stable_sort(all, std::greater(), &Singular::value);
  return all;
}

double decomposition_work(std::span<const GainBlock> blocks) {
  constexpr double per_step_and_entry = 20;
  double work = 0;
  for (const GainBlock& block : blocks) {
    work += per_step_and_entry * std::min(count(block.channels), gain_options.exact_steps) *
            static_cast<double>(block.matrix.size());
  }
  return work;
}

/// Sets the weights, and returns (Σ σᵖ)^(1/p). Unlike the largest, that is smooth at a tie.
double smooth_largest(std::vector<Singular>& values, double power) {
  if (values.empty()) return 0;
  double sum = 0;
  for (Singular& own : values) sum += own.weight = std::pow(own.value / values[0].value, power);
  for (Singular& own : values) own.weight /= sum;
  return values[0].value * std::pow(sum, 1 / power);
}

/// At the least bound each channel is as strong in the left vectors as in the right ones. For a
/// matrix of rank one their ratio goes with d⁴, which gives the step in log d. Returns how far off
/// the balance is, which is about the share that the bound can still fall by.
double balancing_step(std::span<const GainBlock> blocks, const std::vector<Singular>& values,
                      std::vector<double>& step) {
  constexpr double negligible = 1e-12;
  std::vector<double> left(step.size(), negligible);
  std::vector<double> right(step.size(), negligible);
  for (const Singular& own : values) {
    for (int i = 0; i < own.left.size(); ++i) {
      left[blocks[own.block].channels[i]] += own.weight * std::norm(own.left[i]);
      right[blocks[own.block].channels[i]] += own.weight * std::norm(own.right[i]);
    }
  }
  double imbalance = 0;
  for (int i = 0; i < count(step); ++i) {
    step[i] = std::clamp(std::log(right[i] / left[i]) / 4, -1.0, 1.0);
    imbalance += std::pow(std::sqrt(left[i]) - std::sqrt(right[i]), 2);
  }
  return imbalance;
}

Complex direction_of(Complex value) {
  return value == 0.0 ? 1 : value / std::abs(value);
}

/// Turns each entry of Γ so that it adds most to the largest eigenvalue of Γ·A, in turn with
/// finding that eigenvalue's vectors.
Upset align(const ComplexMatrix& a, const Singular& start) {
  constexpr int passes = 200;
  VectorXcd incident = start.right;
  VectorXcd adjoint = start.right;
  VectorXcd turn(a.rows());
  Complex gain;
  for (int pass = 0; pass < passes; ++pass) {
    const VectorXcd outgoing = a.lazyProduct(incident);
    // The later passes hold Γ, so that what is returned is an eigenvalue in any case.
    for (int i = 0; i < turn.size() && pass < passes / 4; ++i)
      turn[i] = direction_of(adjoint[i] * std::conj(outgoing[i]));
    const VectorXcd returned = turn.cwiseProduct(outgoing);
    gain = incident.dot(returned);
    const bool settled = (returned - gain * incident).norm() < 1e-9 * std::abs(gain);
    incident = returned.normalized();
    adjoint = a.adjoint().lazyProduct(turn.conjugate().cwiseProduct(adjoint)).normalized();
    if (settled) break;
    if (pass + 1 == passes && a.rows() <= gain_options.most_dense_rows) {
      gain = std::ranges::max(eigenvalues(turn.asDiagonal() * a), {},
                              [](Complex value) { return std::abs(value); });
    }
  }
  const Eigen::VectorXd share = adjoint.cwiseAbs().cwiseProduct(incident.cwiseAbs());
  return {start.block, std::abs(gain), turn / gain, share / share.sum()};
}

}  // namespace

Grams grams_of(std::span<const GainBlock> blocks) {
  Grams grams;
  grams.reserve(blocks.size());
  for (const GainBlock& block : blocks)
    grams.push_back(multiply(block.matrix.adjoint(), block.matrix));
  return grams;
}

bool is_below(const Grams& grams, double gain) {
  check_stop();
  return std::ranges::all_of(grams, [&](const ComplexMatrix& gram) {
    ComplexMatrix rest = -gram;
    rest.diagonal().array() += gain * gain;
    return rest.rows() == 0 || Eigen::LLT<Eigen::Ref<ComplexMatrix>>(rest).info() == Eigen::Success;
  });
}

double plain_gain(const Grams& grams, double floor) {
  if (is_below(grams, floor)) return floor;
  double largest = floor * floor;
  for (const ComplexMatrix& gram : grams) {
    if (gram.rows() > 0) largest = std::max(largest, hermitian_eigenvalues(gram).maxCoeff());
  }
  return std::sqrt(largest);
}

double estimated_gain(std::span<const GainBlock> blocks) {
  double largest = 0;
  for (const GainBlock& block : blocks) {
    if (block.matrix.rows() > 0) {
      largest = std::max(largest,
                         ritz_values(block.matrix, gain_options.plain_steps, nullptr).maxCoeff());
    }
  }
  return std::sqrt(largest);
}

ScaledGain least_scaled_gain(std::span<const GainBlock> blocks, std::vector<double> scale,
                             Rigour rigour, double enough) {
  double power = gain_options.powers.min;
  double length = 1;
  std::vector<Singular> values = singular_values(blocks, scale, rigour);
  std::vector<double> step(scale.size());
  int decompositions = 1;
  for (int pass = 0; pass < gain_options.passes && !values.empty() && values[0].value > enough;
       ++pass) {
    const double here = smooth_largest(values, power);
    if (balancing_step(blocks, values, step) < gain_options.balance ||
        length < gain_options.least_step) {
      if (here < (1 + gain_options.tie) * values[0].value || power >= gain_options.powers.max)
        break;
      power *= 8;
      length = std::max(length, 4 * gain_options.least_step);
      continue;
    }
    std::vector<double> trial = scale;
    for (int i = 0; i < count(trial); ++i) trial[i] *= std::exp(length * step[i]);
    std::vector<Singular> there = singular_values(blocks, trial, rigour);
    ++decompositions;
    if (smooth_largest(there, power) < here) {
      scale = std::move(trial);
      values = std::move(there);
      length = std::min(1.5 * length, 1.0);
    } else {
      length /= 3;
    }
  }
  smooth_largest(values, power);
  double bound = values.empty() ? 0 : values[0].value;
  // Ritz values serve to find D, but lie below the norm.
  for (const GainBlock& block : blocks) {
    if (rigour == Rigour::quick || in_full(block.matrix, rigour)) continue;
    const ComplexMatrix a = scaled(block, scale);
    bound = plain_gain({multiply(a.adjoint(), a)}, bound * (1 + 1e-9));
  }
  const double least_weight = values.empty() ? 0 : 1e-3 * values[0].weight;
  std::erase_if(values, [&](const Singular& own) { return own.weight < least_weight; });
  return {bound, std::move(scale), std::move(values), decompositions * decomposition_work(blocks)};
}

Upset find_upset(std::span<const GainBlock> blocks, const ScaledGain& upper) {
  constexpr int most_starts = 4;
  Upset worst;
  for (int i = 0; i < std::min(count(upper.largest), most_starts); ++i) {
    const Singular& start = upper.largest[i];
    Upset found = align(scaled(blocks[start.block], upper.scale), start);
    if (found.gain > worst.gain) worst = std::move(found);
  }
  return worst;
}

}  // namespace loopsynth
