#include "model/rational/vector_fit.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

#include "model/random.hpp"
#include "model/rational/least_squares.hpp"
#include "model/rational/options.hpp"
#include "model/stop.hpp"

namespace loopsynth {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

/// A column for each function with real coefficients: real parts above imaginary ones. Complex
/// entries are A + jB, and give all A and then all B.
MatrixXd real_entries(const Sampling& samples) {
  const int points = count(samples.omega);
  const int entries = samples.ports() * samples.ports();
  MatrixXd columns(2 * points, samples.real() ? entries : 2 * entries);
  const auto set = [&](int point, int column, Complex value) {
    columns(point, column) = value.real();
    columns(points + point, column) = value.imag();
  };
  for (int point = 0; point < points; ++point) {
    for (int entry = 0; entry < entries; ++entry) {
      const Complex own = samples.s[point](entry);
      const Complex image = samples.real() ? own : std::conj(samples.mirrored[point](entry));
      set(point, entry, (own + image) / 2.0);
      if (!samples.real()) set(point, entries + entry, (own - image) / Complex(0, 2));
    }
  }
  return columns;
}

class PoleFinder {
 public:
  PoleFinder(const Sampling& samples, const GainBound& bound, bool stable)
      : omega_(samples.omega),
        points_(count(omega_)),
        bound_(bound),
        stable_(stable),
        entries_(real_entries(samples)),
        values_(1.0 * points_ * samples.ports() * samples.ports()) {
    const double observed = 1.0 * count(entries_);
    const double per_pole = std::min<double>(entries_.cols(), 2 * samples.ports()) + 1;
    price_ = fit_options.parsimony * per_pole * std::log(observed) / (2 * observed);
    // With few points, noise alone lets each pole take a large share of the error.
    price_ = std::max(price_, 1.0 / points_);
    if (entries_.cols() > fit_options.most_entries) {
      Random random({0});
      const MatrixXd mix = MatrixXd::NullaryExpr(entries_.cols(), fit_options.most_entries,
                                                 [&] { return random.normal(); });
      entries_ = entries_ * mix / std::sqrt(fit_options.most_entries);
    }
    moving_ = entries_;
    if (entries_.cols() <= fit_options.moving_entries) return;
    const Eigen::SelfAdjointEigenSolver<MatrixXd> strongest(overlaps_of(entries_, entries_));
    moving_ = entries_ * strongest.eigenvectors().rightCols(fit_options.moving_entries);
  }

  [[nodiscard]] PoleFit search(double noise, int most) const {
    // More would pass through the points, and the error would tell nothing of what lies between.
    most = std::min(most, entries_.cols() > 1 ? 2 * points_ / 3 : points_ / 2);
    Trial now = trial({}, 0);
    Trial best = now;
    while (best.fit.error > fit_options.least_error && order_of(now.fit.poles) < most) {
      const int order = order_of(now.fit.poles);
      const bool poor = best.fit.error > std::max(fit_options.poor_error, 3 * noise);
      const int enough = order_of(best.fit.poles);
      if (!poor && order > enough + 7 && !awaits_echo(now, most)) break;
      const int pairs = now.fit.error < 5 * noise ? order / 14 : order / 7;
      now = settled(trial(grown(now, pairs, most), now.fit.error),
                    poor ? (order < 8 ? 3 : 1) : (order < 8 ? 6 : 2));
      if (now.fit.cost < best.fit.cost) best = now;
    }
    return pruned(settled(best, 3)).fit;
  }

 private:
  struct Trial {
    PoleFit fit;
    LeastSquares basis;
    MatrixXd along;  ///< The entries in the orthonormal basis.
    VectorXd misses;
  };

  /// Gain beyond the data has a price, in proportion to the error that is `expected`. Without it,
  /// poles would follow data that are not causal by a huge gain there, which no bounded model has.
  [[nodiscard]] Trial trial(Poles poles, double expected) const {
    check_stop();
    const std::vector<double> beyond = unmeasured(poles, omega_.front());
    const MatrixXd gains = fractions(beyond, poles) *
                           (bound_.price / bound_.limit * std::sqrt(1.0 * points_ / count(beyond)));
    LeastSquares basis(fractions(omega_, poles), expected * gains);
    MatrixXd along = overlaps_of(basis.q(), entries_);
    const VectorXd squares = less_product(entries_, basis.q(), along).rowwise().squaredNorm();
    double error = std::hypot(std::sqrt(squares.sum() / values_), bound_.excess);
    if (!std::isfinite(error)) error = infinity;
    const double gain_price =
        overlaps_of(gains.transpose(), basis.coefficients(along)).squaredNorm() / values_;
    const double cost = std::log(std::max(error, fit_options.least_error)) +
                        std::log1p(gain_price) / 2 + price_ * order_of(poles);
    return {{std::move(poles), error, cost},
            std::move(basis),
            std::move(along),
            squares.head(points_) + squares.tail(points_)};
  }

  /// Whether the error is an echo that more poles would follow. Each turn of its phase takes two
  /// poles, and the error hardly falls until there are nearly enough.
  [[nodiscard]] bool awaits_echo(const Trial& from, int most) const {
    constexpr double coherent = 0.7;
    if (from.fit.error < 3 * bound_.excess) return false;
    const MatrixXd parts = less_product(entries_, from.basis.q(), from.along);
    const Complex step =
        mean_step(parts.topRows(points_) + Complex(0, 1) * parts.bottomRows(points_));
    const double needed = -2 * std::arg(step) * points_ / two_pi;
    return std::abs(step) > coherent && needed < most &&
           order_of(from.fit.poles) < 1.3 * needed + 4;
  }

  /// The σ of the least size that makes σ·S a sum of the fractions, with a mean real part of 1.
  [[nodiscard]] VectorXd weighting(const LeastSquares& basis) const {
    const MatrixXd& q = basis.q();
    const VectorXd squares = moving_.rowwise().squaredNorm();
    MatrixXd product =
        (squares.head(points_) + squares.tail(points_)).replicate(2, 1).asDiagonal() * q;
    // All of σ·S, less what the fractions can make of it.
    MatrixXd normal = overlaps_of(q, product);
    const double rounding = 1e-16 * normal.trace() + 1e-300;
    for (int entry = 0; entry < moving_.cols(); ++entry) {
      const auto re = moving_.col(entry).head(points_).asDiagonal();
      const auto im = moving_.col(entry).tail(points_).asDiagonal();
      product.topRows(points_) = re * q.topRows(points_) - im * q.bottomRows(points_);
      product.bottomRows(points_) = re * q.bottomRows(points_) + im * q.topRows(points_);
      const MatrixXd along = overlaps_of(q, product);
      normal -= overlaps_of(along, along);
    }
    normal.diagonal().array() += rounding;
    const VectorXd mean = q.topRows(points_).colwise().mean();
    const VectorXd direction = normal.ldlt().solve(mean);
    return basis.coefficients(direction / mean.dot(direction));
  }

  /// The zeros of σ.
  [[nodiscard]] Poles relocated(const Trial& from) const {
    const VectorXd sigma = weighting(from.basis);
    const int order = count(sigma) - 1;
    MatrixXd matrix = MatrixXd::Zero(order, order);
    VectorXd input = VectorXd::Zero(order);
    int row = 0;
    for (const Complex pole : from.fit.poles) {
      matrix(row, row) = pole.real();
      input[row] = width_of(pole);
      if (pole.imag() > 0) {
        matrix(row + 1, row + 1) = pole.real();
        matrix(row, row + 1) = pole.imag();
        matrix(row + 1, row) = -pole.imag();
      }
      row += width_of(pole);
    }
    const double constant = std::copysign(std::max(std::abs(sigma[order]), 1e-8), sigma[order]);
    matrix -= input * sigma.head(order).transpose() / constant;
    if (!matrix.allFinite()) return from.fit.poles;
    const Eigen::EigenSolver<MatrixXd> solver(matrix, false);
    if (solver.info() != Eigen::Success) return from.fit.poles;
    Poles poles;
    for (const Complex zero : solver.eigenvalues()) {
      if (zero.imag() >= 0) poles.push_back(tamed(zero));
    }
    return poles;
  }

  /// Off the axis, within reach of the data, and to the left if it must be.
  [[nodiscard]] Complex tamed(Complex pole) const {
    const double nearest = omega_[omega_[0] > 0 ? 0 : 1] / fit_options.furthest_pole;
    const double size = std::abs(pole);
    if (size < nearest) pole = size > 0 ? pole * (nearest / size) : -nearest;
    if (size > fit_options.furthest_pole) pole *= fit_options.furthest_pole / size;
    const double damping = std::max(std::abs(pole.real()), 1e-9 * std::abs(pole));
    return {stable_ || pole.real() <= 0 ? -damping : damping, pole.imag()};
  }

  /// The best of some relocations, which end once they gain little.
  [[nodiscard]] Trial settled(Trial now, int passes) const {
    Trial best = now;
    for (int pass = 0; pass < passes && !now.fit.poles.empty(); ++pass) {
      const double before = now.fit.error;
      now = trial(relocated(now), std::min(before, best.fit.error));
      if (now.fit.cost < best.fit.cost) best = now;
      if (std::abs(now.fit.error / before - 1) < 0.003) break;
    }
    return best;
  }

  /// A low order rises by one, and a high one by pairs at the stretches of the largest error.
  [[nodiscard]] Poles grown(const Trial& from, int pairs, int most) const {
    Poles poles = from.fit.poles;
    const int order = order_of(poles);
    VectorXd misses = from.misses;
    pairs = std::min(std::max(pairs, 1), (most - order) / 2);
    int worst = 0;
    misses.maxCoeff(&worst);
    if (order < 4 || pairs == 0) {
      poles.push_back(tamed(-1.1 * omega_[std::max(worst, 1)] - 0.01 * order));
      return poles;
    }
    for (int pair = 0; pair < pairs; ++pair) {
      const double floor = misses.maxCoeff(&worst) / 4;
      int first = worst;
      int last = worst;
      const int widest = points_ / (2 * pairs) + 1;
      while (first > 0 && misses[first] > floor && worst - first < widest) --first;
      while (last + 1 < points_ && misses[last] > floor && last - worst < widest) ++last;
      misses.segment(first, last - first + 1).setZero();
      const double width = (omega_[last] - omega_[first]) / 4;
      poles.push_back(tamed({-width, std::max(omega_[worst], width)}));
    }
    return poles;
  }

  /// Takes out the poles that do not earn their price, the least missed first.
  [[nodiscard]] Trial pruned(Trial best) const {
    while (!best.fit.poles.empty()) {
      const int size = order_of(best.fit.poles) + 1;
      const MatrixXd inverse = best.basis.coefficients(MatrixXd::Identity(size, size));
      std::vector<double> losses;
      int row = 0;
      for (const Complex pole : best.fit.poles) {
        const LeastSquares own(inverse.middleRows(row, width_of(pole)).transpose());
        losses.push_back(overlaps_of(own.q(), best.along).squaredNorm() / width_of(pole));
        row += width_of(pole);
      }
      Poles fewer = best.fit.poles;
      fewer.erase(fewer.begin() + (std::ranges::min_element(losses) - losses.begin()));
      Trial next = trial(fewer, best.fit.error);
      if (next.fit.cost >= best.fit.cost) next = settled(next, size < 20 ? 5 : 1);
      if (next.fit.cost >= best.fit.cost) break;
      best = std::move(next);
    }
    return best;
  }

  const std::vector<double>& omega_;
  int points_;
  GainBound bound_;
  bool stable_;
  MatrixXd entries_;
  MatrixXd moving_;
  double values_;     ///< The number of complex ones, over which an error is a mean.
  double price_ = 0;  ///< Of one pole, in nepers of the error.
};

/// Adds a state for each singular value of the residue above `least`.
void add_residue(Rational& model, Complex pole, const ComplexMatrix& residue, double least) {
  ComplexMatrix directions;
  hermitian_eigenvalues(multiply(residue.adjoint(), residue), &directions);
  for (Eigen::Index i = directions.cols() - 1; i >= 0; --i) {
    Eigen::VectorXcd direction = directions.col(i);
    if (model.real && pole.imag() == 0) {
      Eigen::Index largest = 0;
      direction.cwiseAbs().maxCoeff(&largest);
      direction = (direction / direction[largest]).real().normalized();
    }
    const Eigen::VectorXcd out = residue * direction;
    if (out.norm() > least && model.states() < fit_options.most_states)
      model.add_state(pole, direction.adjoint(), out);
  }
}

}  // namespace

PoleFit find_poles(const Sampling& samples, const GainBound& bound, bool stable, int most) {
  return PoleFinder(samples, bound, stable).search(white_noise(samples), most);
}

Rational fit_residues(const Sampling& samples, const PoleFit& fit) {
  const int ports = samples.ports();
  const LeastSquares basis(fractions(samples.omega, fit.poles));
  const MatrixXd all = basis.coefficients(overlaps_of(basis.q(), real_entries(samples)));
  const auto matrix_of = [&](int row) {
    ComplexMatrix matrix(ports, ports);
    for (int entry = 0; entry < ports * ports; ++entry)
      matrix(entry) = {all(row, entry), samples.real() ? 0 : all(row, ports * ports + entry)};
    return matrix;
  };
  Rational model{.direct = matrix_of(order_of(fit.poles)), .real = samples.real()};
  // Over all points, noise gives a residue's spare directions a sum of squares of about P·error².
  const double noise = std::max(fit.error, fit_options.least_error) *
                       std::sqrt(fit_options.parsimony * ports * std::log(2.0 + samples.size()));
  const auto add = [&](Complex pole, const ComplexMatrix& residue) {
    double reach = 0;
    for (int i = 0; i < samples.size(); ++i)
      reach += 1 / std::norm(Complex(0, samples.omega_of(i)) - pole);
    add_residue(model, pole, residue, noise / std::sqrt(reach));
  };
  int row = 0;
  for (const Complex pole : fit.poles) {
    const ComplexMatrix turned =
        pole.imag() > 0 ? Complex(0, 1) * matrix_of(row + 1) : ComplexMatrix(0.0 * model.direct);
    add(pole, matrix_of(row) + turned);
    if (!model.real && pole.imag() > 0) add(std::conj(pole), matrix_of(row) - turned);
    row += width_of(pole);
  }
  return model;
}

}  // namespace loopsynth
