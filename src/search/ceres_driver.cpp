#include <ceres/cost_function.h>
#include <ceres/problem.h>
#include <ceres/solver.h>

#if defined(LOOPSYNTH_CERES_HAS_GLOG)
#include <glog/logging.h>
#elif defined(LOOPSYNTH_CERES_HAS_ABSEIL)
#include <absl/log/globals.h>
#endif

#include <exception>
#include <mutex>

#include "model/stop.hpp"
#include "search/options.hpp"

namespace loopsynth {
namespace {

double sum_of_squares(const std::vector<Dual>& residuals) {
  double sum = 0;
  for (const Dual& residual : residuals) sum += residual.value * residual.value;
  return sum;
}

/// Ceres takes x = mid + half·sin(u), which has no bounds to stick to.
double bounded(double u, const Range& range) {
  return std::lerp(range.min, range.max, 0.5 + 0.5 * std::sin(u));
}

class Cost final : public ceres::CostFunction {
 public:
  Cost(const ResidualFunction& function, const std::vector<Range>& bounds, int residuals)
      : function_(function), bounds_(bounds) {
    set_num_residuals(residuals);
    mutable_parameter_block_sizes()->push_back(count(bounds));
  }

  bool Evaluate(const double* const* parameters, double* residuals,
                double** jacobians) const override {
    const double* u = parameters[0];
    const int size = count(bounds_);
    std::vector<double> x(size);
    std::vector<double> stretch(size);
    for (int i = 0; i < size; ++i) {
      x[i] = bounded(u[i], bounds_[i]);
      stretch[i] = 0.5 * (bounds_[i].max - bounds_[i].min) * std::cos(u[i]);
    }
    const bool slopes = jacobians != nullptr && jacobians[0] != nullptr;
    if (!evaluate(x, slopes) || !std::isfinite(sum_of_squares(buffer_))) return false;
    for (int row = 0; row < count(buffer_); ++row) {
      residuals[row] = buffer_[row].value;
      for (int i = 0; slopes && i < size; ++i) {
        const double slope = buffer_[row].slope(i) * stretch[i];
        jacobians[0][row * size + i] = std::isfinite(slope) ? slope : 0;
      }
    }
    return true;
  }

  mutable std::exception_ptr failure;  ///< Ceres is not written for exceptions to pass through.

 private:
  bool evaluate(std::span<const double> x, bool slopes) const {
    try {
      return !failure && function_(x, slopes, buffer_) && count(buffer_) == num_residuals();
    } catch (...) {
      failure = std::current_exception();
      return false;
    }
  }

  const ResidualFunction& function_;
  const std::vector<Range>& bounds_;
  mutable std::vector<Dual> buffer_;
};

class WindDown final : public ceres::IterationCallback {
 public:
  ceres::CallbackReturnType operator()(const ceres::IterationSummary& /*summary*/) override {
    return winding_down() ? ceres::SOLVER_TERMINATE_SUCCESSFULLY : ceres::SOLVER_CONTINUE;
  }
};

/// Ceres reports rejected steps through its logging library, whatever its own option says.
void silence_ceres() {
  static std::once_flag once;
  std::call_once(once, [] {
#if defined(LOOPSYNTH_CERES_HAS_GLOG)
    FLAGS_minloglevel = google::GLOG_FATAL;
#elif defined(LOOPSYNTH_CERES_HAS_ABSEIL)
    absl::SetMinLogLevel(absl::LogSeverityAtLeast::kFatal);
#endif
  });
}

}  // namespace

double least_squares(const ResidualFunction& function, std::vector<double>& x,
                     const std::vector<Range>& bounds, const StopRule& stop) {
  std::vector<Dual> residuals;
  if (!function(x, false, residuals)) return infinity;
  const double before = sum_of_squares(residuals);
  if (x.empty() || before == 0 || winding_down() || !std::isfinite(before)) return before;
  silence_ceres();
  std::vector<double> u(x.size());
  for (int i = 0; i < count(x); ++i) {
    u[i] = std::asin(std::clamp(2 * (x[i] - bounds[i].min) / (bounds[i].max - bounds[i].min) - 1,
                                -marquardt_options.inside, marquardt_options.inside));
  }
  Cost cost(function, bounds, count(residuals));
  ceres::Problem::Options ownership;
  ownership.cost_function_ownership = ceres::DO_NOT_TAKE_OWNERSHIP;
  ceres::Problem problem(ownership);
  problem.AddResidualBlock(&cost, nullptr, u.data());
  ceres::Solver::Options options;
  options.linear_solver_type = ceres::DENSE_QR;
  options.logging_type = ceres::SILENT;
  options.max_num_iterations = stop.iterations;
  options.function_tolerance = stop.tolerance;
  options.parameter_tolerance = marquardt_options.step_tolerance;
  options.gradient_tolerance = marquardt_options.gradient_tolerance;
  options.initial_trust_region_radius = marquardt_options.first_radius;
  options.jacobi_scaling = false;
  options.min_lm_diagonal = marquardt_options.least_damping * before;
  options.max_lm_diagonal = std::max(options.max_lm_diagonal, options.min_lm_diagonal);
  WindDown wind_down;
  options.callbacks = {&wind_down};
  ceres::Solver::Summary summary;
  ceres::Solve(options, &problem, &summary);
  if (cost.failure) std::rethrow_exception(cost.failure);
  if (!summary.IsSolutionUsable() || 2 * summary.final_cost >= before) return before;
  for (int i = 0; i < count(x); ++i) x[i] = bounded(u[i], bounds[i]);
  return 2 * summary.final_cost;
}

}  // namespace loopsynth
