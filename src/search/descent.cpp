#include "search/descent.hpp"

namespace loopsynth {

void fit_residuals(Program& program, const StopRule& stop) {
  const auto residuals = [&](std::span<const double> x, bool slopes, std::vector<Dual>& result) {
    return program.residuals(x, slopes, result);
  };
  least_squares(residuals, program.variables().x(), program.variables().bounds(), stop);
}

void descend(Program& program, const Precision& precision, std::span<const Pole> poles) {
  const auto evaluate = [&](std::span<const double> x) { return program.evaluate(x, true); };
  const Aim& aim = program.aim();
  Candidate before;
  for (int round = 0; round < precision.rounds; ++round) {
    program.resume(poles);
    minimize(evaluate, program.variables().x(), program.variables().bounds(),
             program.variables().steps(), program.model().search.algorithm, precision.stop);
    program.calibrate();
    Candidate now = program.candidate();
    const bool stuck = now.violation > 0.05 && now.violation > 0.7 * before.violation;
    if (!std::isfinite(now.violation) || stuck) return;
    // More points could only make it worse.
    if (now.violation < 0.05 && !program.variables().cramped() &&
        !comes_near(now, aim, precision.rival, far_behind)) {
      return;
    }
    const bool added = now.violation < 0.05 && program.refine(poles, precision.slack);
    const bool inside = now.violation < (precision.slack > 0 ? 1e-3 : 1e-5);
    const bool moving =
        precision.restart_gain > 0 && clearly_better(now, before, aim, precision.restart_gain);
    if (!added && inside && !moving && !program.variables().cramped()) return;
    before = std::move(now);
  }
}

}  // namespace loopsynth
