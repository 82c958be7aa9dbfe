#include <nlopt.h>

#include <exception>

#include "search/drivers.hpp"

namespace loopsynth {
namespace {

/// The program as NLopt sees it: z = x/step, and an objective whose first gradient has length 1,
/// because the quasi-Newton model starts as the identity.
class Scaled {
 public:
  Scaled(const SmoothFunction& function, const std::vector<Range>& bounds,
         std::vector<double> steps, const SmoothPoint& start, std::vector<double> x)
      : function_(function),
        bounds_(bounds),
        steps_(std::move(steps)),
        rows_(start.constraints.size()),
        origin_(start.objective.value),
        best_(std::move(x)) {
    double length = 0;
    for (int i = 0; i < count(steps_); ++i) {
      double steepest = 1e-300;
      for (const Dual& constraint : start.constraints) {
        if (constraint.value > -0.5) steepest = std::max(steepest, std::abs(constraint.slope(i)));
      }
      steps_[i] = std::clamp(0.2 / steepest, 1e-4 * steps_[i], steps_[i]);
      length = std::hypot(length, start.objective.slope(i) * steps_[i]);
    }
    gain_ = length > 0 ? 1 / length : 0;
    best_merit_ = merit(start);
  }

  [[nodiscard]] std::vector<double> scaled(std::vector<double> x) const {
    for (int i = 0; i < count(x); ++i) x[i] /= steps_[i];
    return x;
  }

  [[nodiscard]] const std::vector<double>& best() const { return best_; }

  static double objective(unsigned size, const double* z, double* gradient, void* data) {
    auto& self = *static_cast<Scaled*>(data);
    const SmoothPoint* point = self.visit(z);
    self.copy_slopes(point != nullptr ? point->objective : Dual(), self.gain_, gradient, size);
    return point != nullptr ? (point->objective.value - self.origin_) * self.gain_ : invalid;
  }

  static void constraints(unsigned rows, double* values, unsigned size, const double* z,
                          double* gradient, void* data) {
    auto& self = *static_cast<Scaled*>(data);
    const SmoothPoint* point = self.visit(z);
    const Dual failed = invalid;
    for (std::size_t row = 0; row < rows; ++row) {
      const Dual& constraint = point != nullptr ? point->constraints[row] : failed;
      values[row] = constraint.value;
      self.copy_slopes(constraint, 1, gradient != nullptr ? gradient + row * size : nullptr, size);
    }
  }

  nlopt_opt optimizer = nullptr;
  std::exception_ptr failure;  ///< An exception must not unwind through NLopt's C frames.

 private:
  static constexpr double invalid = 1e3;

  [[nodiscard]] double merit(const SmoothPoint& point) const {
    constexpr double penalty = 100;
    return (point.objective.value - origin_) * gain_ + penalty * point.violation();
  }

  void copy_slopes(const Dual& from, double gain, double* gradient, unsigned size) const {
    for (int i = 0; gradient != nullptr && i < static_cast<int>(size); ++i) {
      const double slope = from.slope(i) * steps_[i] * gain;
      gradient[i] = std::isfinite(slope) ? slope : 0;
    }
  }

  const SmoothPoint* visit(const double* z) {
    std::vector<double> x(steps_.size());
    for (int i = 0; i < count(x); ++i) {
      if (!std::isfinite(z[i])) {
        nlopt_force_stop(optimizer);
        return nullptr;
      }
      x[i] = std::clamp(z[i] * steps_[i], bounds_[i].min, bounds_[i].max);
    }
    try {
      const SmoothPoint* point = function_(x);
      if (point != nullptr && point->constraints.size() != rows_) return nullptr;
      if (point != nullptr && merit(*point) < best_merit_) {
        best_merit_ = merit(*point);
        best_ = x;
      }
      return point;
    } catch (...) {
      failure = std::current_exception();
      nlopt_force_stop(optimizer);
      return nullptr;
    }
  }

  const SmoothFunction& function_;
  const std::vector<Range>& bounds_;
  std::vector<double> steps_;
  std::size_t rows_;
  double origin_;
  double gain_ = 1;
  std::vector<double> best_;
  double best_merit_ = infinity;
};

}  // namespace

double SmoothPoint::violation() const {
  double largest = 0;
  for (const Dual& constraint : constraints) largest = std::max(largest, constraint.value);
  return largest;
}

void minimize(const SmoothFunction& function, std::vector<double>& x,
              const std::vector<Range>& bounds, std::vector<double> steps, Algorithm algorithm,
              const StopRule& stop) {
  std::vector<double> lower;
  std::vector<double> upper;
  for (int i = 0; i < count(x); ++i) {
    x[i] = std::clamp(x[i], bounds[i].min, bounds[i].max);
    lower.push_back(bounds[i].min);
    upper.push_back(bounds[i].max);
  }
  const SmoothPoint* start = x.empty() ? nullptr : function(x);
  if (start == nullptr) return;
  const std::vector<double> tolerances(start->constraints.size(), 0.03 * stop.tolerance);
  Scaled program(function, bounds, std::move(steps), *start, x);
  const bool slsqp = algorithm != Algorithm::ccsaq;
  const std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)> owner(
      nlopt_create(slsqp ? NLOPT_LD_SLSQP : NLOPT_LD_CCSAQ, x.size()), nlopt_destroy);
  if (!owner) throw std::bad_alloc();
  nlopt_opt optimizer = program.optimizer = owner.get();
  nlopt_set_lower_bounds(optimizer, program.scaled(lower).data());
  nlopt_set_upper_bounds(optimizer, program.scaled(upper).data());
  nlopt_set_min_objective(optimizer, Scaled::objective, &program);
  nlopt_add_inequality_mconstraint(optimizer, tolerances.size(), Scaled::constraints, &program,
                                   tolerances.data());
  nlopt_set_maxeval(optimizer, stop.iterations * (slsqp ? 1 : 4));
  nlopt_set_ftol_abs(optimizer, stop.tolerance);
  nlopt_set_xtol_abs1(optimizer, 1e-3 * stop.tolerance);
  std::vector<double> z = program.scaled(x);
  double value = 0;
  // Whatever the reason for stopping, the best point seen is the answer; NLopt's own may be worse.
  if (nlopt_optimize(optimizer, z.data(), &value) == NLOPT_OUT_OF_MEMORY) throw std::bad_alloc();
  if (program.failure) std::rethrow_exception(program.failure);
  x = program.best();
}

}  // namespace loopsynth
