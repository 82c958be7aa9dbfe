// NLopt's quasi-Newton model starts as the identity, while a tuned circuit is stiff along some
// combinations of its values and slack along others. So NLopt works in coordinates z in which any
// unit step moves the constraints about equally. The bounds are linear constraints there.
#include <nlopt.h>

#include <Eigen/Cholesky>
#include <exception>

#include "model/stop.hpp"
#include "search/options.hpp"

namespace loopsynth {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

VectorXd slopes_of(const Dual& value, int size) {
  VectorXd slopes(size);
  for (int i = 0; i < size; ++i) slopes[i] = std::isfinite(value.slope(i)) ? value.slope(i) : 0;
  return slopes;
}

/// The mean ∇c·∇cᵀ of the quantities above `floor`, by variables in units of `scale`.
MatrixXd stiffness_of(const std::vector<Dual>& quantities, const VectorXd& scale, double floor) {
  MatrixXd sum = MatrixXd::Zero(scale.size(), scale.size());
  int rows = 0;
  for (const Dual& quantity : quantities) {
    if (quantity.value < floor) continue;
    VectorXd row = slopes_of(quantity, static_cast<int>(scale.size())).cwiseProduct(scale) /
                   driver_options.unit_change;
    row /= std::max(row.norm() / driver_options.most_stiffness, 1.0);
    sum.noalias() += row * row.transpose();
    ++rows;
  }
  return sum / std::max(rows, 1);
}

/// T of x = x₀ + T·z, with Tᵀ·H·T = I. H is the stiffness at the start, and enough on its diagonal
/// to keep each variable within its step.
MatrixXd whitening(const SmoothPoint& start, const std::vector<double>& steps) {
  const VectorXd scale = Eigen::Map<const VectorXd>(steps.data(), count(steps));
  const MatrixXd identity = MatrixXd::Identity(scale.size(), scale.size());
  const MatrixXd metric = stiffness_of(start.constraints, scale, -driver_options.near_limit) +
                          stiffness_of(start.stiff, scale, -infinity) + identity;
  return scale.asDiagonal() * metric.llt().matrixU().solve(identity);
}

/// One run of NLopt. Its constraints are the program's, and then two for each variable's bounds.
class Minimizer {
 public:
  Minimizer(const SmoothFunction& function, const std::vector<Range>& bounds,
            const std::vector<double>& steps, const SmoothPoint& start,
            const std::vector<double>& x)
      : function_(function),
        bounds_(bounds),
        steps_(steps),
        size_(count(x)),
        rows_(count(start.constraints)),
        centre_(Eigen::Map<const VectorXd>(x.data(), size_)),
        transform_(whitening(start, steps)),
        origin_(start.objective.value),
        best_(x) {
    const double length = (transform_.transpose() * slopes_of(start.objective, size_)).norm();
    gain_ = length > 0 ? 1 / length : 0;
    best_merit_ = merit(start);
  }

  /// Whatever the reason for stopping, the best point seen is the answer; NLopt's may be worse.
  /// No z goes beyond `reach`.
  std::vector<double> run(Algorithm algorithm, const StopRule& stop, double reach = far) {
    const bool slsqp = algorithm != Algorithm::ccsaq;
    const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> owner(
        nlopt_create(slsqp ? NLOPT_LD_SLSQP : NLOPT_LD_CCSAQ, size_), nlopt_destroy);
    if (!owner) throw std::bad_alloc();
    optimizer_ = owner.get();
    const std::vector<double> tolerances(rows_ + 2 * size_,
                                         driver_options.constraint_share * stop.tolerance);
    nlopt_set_lower_bounds1(optimizer_, -reach);
    nlopt_set_upper_bounds1(optimizer_, reach);
    nlopt_set_min_objective(optimizer_, objective, this);
    nlopt_add_inequality_mconstraint(optimizer_, tolerances.size(), constraints, this,
                                     tolerances.data());
    nlopt_set_maxeval(optimizer_, stop.iterations);
    nlopt_set_ftol_abs(optimizer_, stop.tolerance);
    nlopt_set_param(optimizer_, "dual_ftol_rel", driver_options.ccsaq_dual.tolerance);
    nlopt_set_param(optimizer_, "dual_maxeval", driver_options.ccsaq_dual.iterations);
    nlopt_set_xtol_abs1(optimizer_, driver_options.step_share * stop.tolerance);
    std::vector<double> z(size_);
    double value = 0;
    const nlopt_result end = nlopt_optimize(optimizer_, z.data(), &value);
    if (end == NLOPT_OUT_OF_MEMORY) throw std::bad_alloc();
    ran_out_ = end == NLOPT_MAXEVAL_REACHED;
    if (failure_) std::rethrow_exception(failure_);
    return best_;
  }

  [[nodiscard]] bool ran_out() const { return ran_out_; }
  /// The best point's largest z.
  [[nodiscard]] double moved() const { return moved_; }

 private:
  static constexpr double far = 1e3;  ///< Beyond any z, and any constraint of a valid circuit.

  static double objective(unsigned /*size*/, const double* z, double* gradient, void* data) {
    auto& self = *static_cast<Minimizer*>(data);
    const SmoothPoint* point = self.visit(z);
    self.copy_slopes(point != nullptr ? point->objective : Dual(), self.gain_, gradient);
    if (point == nullptr) return far * driver_options.price;
    return (point->objective.value - self.origin_) * self.gain_;
  }

  static void constraints(unsigned /*rows*/, double* values, unsigned size, const double* z,
                          double* gradient, void* data) {
    auto& self = *static_cast<Minimizer*>(data);
    const SmoothPoint* point = self.visit(z);
    const auto slopes_at = [&](std::size_t row) {
      return gradient != nullptr ? gradient + row * size : nullptr;
    };
    const Dual failed = far;
    for (int row = 0; row < self.rows_; ++row) {
      const Dual& constraint = point != nullptr ? point->constraints[row] : failed;
      values[row] = constraint.value;
      self.copy_slopes(constraint, 1, slopes_at(row));
    }
    const VectorXd x = self.unbounded(z);
    for (int row = 0; row < 2 * self.size_; ++row) {
      const int i = row / 2;
      const bool upper = row % 2 != 0;
      const double scale = (upper ? 1 : -1) / self.steps_[i];
      values[self.rows_ + row] =
          scale * (x[i] - (upper ? self.bounds_[i].max : self.bounds_[i].min));
      double* slopes = slopes_at(self.rows_ + row);
      for (int k = 0; slopes != nullptr && k < self.size_; ++k)
        slopes[k] = scale * self.transform_(i, k);
    }
  }

  [[nodiscard]] VectorXd unbounded(const double* z) const {
    return centre_ + transform_ * Eigen::Map<const VectorXd>(z, size_);
  }

  [[nodiscard]] double merit(const SmoothPoint& point) const {
    return (point.objective.value - origin_) * gain_ + driver_options.price * point.violation();
  }

  void copy_slopes(const Dual& from, double gain, double* gradient) const {
    if (gradient == nullptr) return;
    Eigen::Map<VectorXd>(gradient, size_).noalias() =
        gain * (transform_.transpose() * slopes_of(from, size_));
  }

  const SmoothPoint* visit(const double* z) {
    const VectorXd free = unbounded(z);
    if (!free.allFinite() || winding_down()) {
      nlopt_force_stop(optimizer_);
      return nullptr;
    }
    std::vector<double> x(size_);
    for (int i = 0; i < size_; ++i) {
      const auto [low, high] = bounds_[i];
      const double rounding = 1e-9 * steps_[i];
      x[i] = free[i] < low + rounding ? low : free[i] > high - rounding ? high : free[i];
    }
    try {
      const SmoothPoint* point = function_(x, Detail::slopes);
      if (point != nullptr && count(point->constraints) != rows_) return nullptr;
      if (point != nullptr && merit(*point) < best_merit_) {
        best_merit_ = merit(*point);
        best_ = x;
        moved_ = Eigen::Map<const VectorXd>(z, size_).lpNorm<Eigen::Infinity>();
      }
      return point;
    } catch (...) {
      failure_ = std::current_exception();
      nlopt_force_stop(optimizer_);
      return nullptr;
    }
  }

  const SmoothFunction& function_;
  const std::vector<Range>& bounds_;
  const std::vector<double>& steps_;
  int size_;
  int rows_;
  VectorXd centre_;
  MatrixXd transform_;
  double origin_;
  double gain_ = 1;  ///< Gives the objective's first gradient the length 1.
  std::vector<double> best_;
  double best_merit_ = infinity;
  double moved_ = 0;
  bool ran_out_ = false;
  nlopt_opt optimizer_ = nullptr;
  std::exception_ptr failure_;  ///< An exception must not unwind through NLopt's C frames.
};

}  // namespace

double SmoothPoint::violation() const {
  double largest = 0;
  for (const Dual& constraint : constraints) largest = std::max(largest, constraint.value);
  return largest;
}

void minimize(const SmoothFunction& function, std::vector<double>& x,
              const std::vector<Range>& bounds, const std::vector<double>& steps,
              Algorithm algorithm, const StopRule& stop) {
  for (int i = 0; i < count(x); ++i) x[i] = std::clamp(x[i], bounds[i].min, bounds[i].max);
  const SmoothPoint* start = x.empty() || winding_down() ? nullptr : function(x, Detail::stiffness);
  if (start != nullptr) x = Minimizer(function, bounds, steps, *start, x).run(algorithm, stop);
  // CCSAQ has no model of curvature. It creeps along a ridge, and would stop far short of its end.
  if (algorithm == Algorithm::ccsaq) minimize(function, x, bounds, steps, Algorithm::slsqp, stop);
}

void minimize_cautiously(const SmoothFunction& function, std::vector<double>& x,
                         const std::vector<Range>& bounds, const std::vector<double>& steps,
                         Algorithm algorithm, const StopRule& stop) {
  const CautionOptions& options = caution_options;
  for (int i = 0; i < count(x); ++i) x[i] = std::clamp(x[i], bounds[i].min, bounds[i].max);
  double share = options.first_share;
  for (int run = 0; run < options.runs && !x.empty() && !winding_down(); ++run) {
    const SmoothPoint* start = function(x, Detail::stiffness);
    if (start == nullptr) return;
    std::vector<double> shorter = steps;
    for (double& step : shorter) step *= share;
    Minimizer minimizer(function, bounds, shorter, *start, x);
    x = minimizer.run(algorithm, stop, options.reach);
    if (minimizer.moved() > options.at_edge * options.reach) {
      share = std::min(options.growth * share, 1.0);
    } else if (minimizer.ran_out()) {
      share *= options.shrinking;
    } else if (algorithm != Algorithm::ccsaq) {
      return;
    }
    algorithm = Algorithm::slsqp;
  }
}

}  // namespace loopsynth
