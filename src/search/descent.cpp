#include "search/descent.hpp"

#include <numeric>

#include "model/stop.hpp"
#include "search/effort.hpp"

namespace loopsynth {
namespace {

/// A pump through a port pulls the resonance that it drives, so its gain is a ridge beside a jump.
auto* minimizer_for(const Model& model) {
  return has_port_pump(model) ? minimize_cautiously : minimize;
}

}  // namespace

void fit_residuals(Program& program, const StopRule& stop) {
  const auto residuals = [&](std::span<const double> x, bool slopes, std::vector<Dual>& result) {
    return program.residuals(x, slopes, result);
  };
  least_squares(residuals, program.variables().x(), program.variables().bounds(), stop);
}

Range room_to_shift(std::span<const double> unit, std::span<const int> group) {
  double mean = 0;
  for (const int i : group) mean += unit[i] / count(group);
  return {-mean, 1 - mean};
}

void fit_tied(Program& program, const std::vector<std::vector<int>>& groups, const StopRule& stop) {
  std::vector<double>& x = program.variables().x();
  const std::vector<double> start = x;
  std::vector<Range> bounds;
  bounds.reserve(groups.size());
  for (const std::vector<int>& group : groups) bounds.push_back(room_to_shift(start, group));
  const auto move_by = [&](std::span<const double> shifts) {
    for (int group = 0; group < count(groups); ++group) {
      for (const int i : groups[group]) x[i] = std::clamp(start[i] + shifts[group], 0.0, 1.0);
    }
  };
  const auto residuals = [&](std::span<const double> shifts, bool slopes,
                             std::vector<Dual>& result) {
    move_by(shifts);
    if (!program.residuals(x, slopes, result)) return false;
    for (Dual& residual : result) {
      if (residual.slopes.empty()) continue;
      std::vector<double> sums(groups.size());
      for (int group = 0; group < count(groups); ++group) {
        for (const int i : groups[group])
          sums[group] += x[i] > 0 && x[i] < 1 ? residual.slope(i) : 0;
      }
      residual.slopes = std::move(sums);
    }
    return true;
  };
  std::vector<double> shifts(groups.size());
  least_squares(residuals, shifts, bounds, stop);
  move_by(shifts);
}

void approach_limits(Program& program, const StopRule& stop) {
  Variables& variables = program.variables();
  const int size = count(variables.x());
  const SmoothPoint* start = program.evaluate(variables.x(), Detail::values);
  if (start == nullptr) return;
  // Each limit gets a further variable: the nepers that it may miss by.
  std::vector<double> x = variables.x();
  std::map<int, int> miss_of_limit;
  std::map<int, int> miss_of_row;
  for (int row = 0; row < count(start->constraints); ++row) {
    const int limit = program.origins()[row].limit;
    if (limit < first_goal_limit() && limit != yield_limit) continue;
    const int miss = miss_of_row[row] = miss_of_limit.try_emplace(limit, count(x)).first->second;
    if (miss == count(x)) x.push_back(0);
    x[miss] = std::max(x[miss], start->constraints[row].value + descent_options.clearance);
  }
  std::vector<Range> bounds = variables.bounds();
  std::vector<double> steps = variables.steps();
  bounds.resize(x.size(), {0, 1 + std::reduce(x.begin() + size, x.end())});
  steps.resize(x.size(), descent_options.first_step);
  SmoothPoint eased;
  const auto evaluate = [&](std::span<const double> at, Detail detail) -> const SmoothPoint* {
    const SmoothPoint* point = program.evaluate(at.first(size), detail);
    if (point == nullptr) return nullptr;
    eased = {0, point->constraints, point->stiff};
    for (int miss = size; miss < count(at); ++miss)
      eased.objective = eased.objective + variable(at, miss);
    for (const auto& [row, miss] : miss_of_row) {
      eased.constraints[row] =
          eased.constraints[row] + descent_options.clearance - variable(at, miss);
    }
    return &eased;
  };
  minimizer_for(program.model())(evaluate, x, bounds, steps, program.model().search.algorithm,
                                 stop);
  std::copy_n(x.begin(), size, variables.x().begin());
}

void descend(Program& program, const Precision& precision, double rival,
             std::span<const Pole> poles) {
  const auto evaluate = [&](std::span<const double> x, Detail detail) {
    return program.evaluate(x, detail);
  };
  const Aim& aim = program.aim();
  const StopRule stop = Effort(program.model()).scaled(precision.stop);
  Candidate before;
  for (int round = 0; round < precision.rounds; ++round) {
    program.resume(poles);
    minimizer_for(program.model())(evaluate, program.variables().x(), program.variables().bounds(),
                                   program.variables().steps(), program.model().search.algorithm,
                                   stop);
    program.calibrate();
    Candidate now = program.candidate();
    const bool near = now.violation < descent_options.near_feasible;
    const bool stuck = !near && now.violation > descent_options.progress * before.violation;
    if (!std::isfinite(now.violation) || stuck || winding_down()) return;
    // More points could only make it worse.
    if (near && !program.variables().cramped() &&
        !comes_near(now, aim, rival, ranking_options.far_behind)) {
      return;
    }
    const bool settled = now.violation < precision.violation && !program.variables().cramped() &&
                         !clearly_better(now, before, aim, precision.restart_gain);
    // Beside coarse steps a scan costs most, so it waits for the point to come to rest.
    const bool scans =
        near && (settled || !program.steps_coarsely() || 2 * round >= precision.rounds);
    const bool added = scans && program.refine(poles, precision.slack);
    if (!added && settled) return;
    before = std::move(now);
  }
}

}  // namespace loopsynth
