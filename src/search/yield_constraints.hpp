// The builds of a design, of which a share must meet the goals and withstand the scenarios. It
// wraps the constraints of both.
//
// Each limit is linear in a build's errors, by one solve for each direction of the BuildSample.
// Those solves have exact slopes, so a search also sees how it changes the design's sensitivity.
// What the line leaves out is measured on the real, asymmetric builds, and held until the next
// calibrate(). A few pilot builds show how much that is, and so which others need solving.
//
// A build's miss is its worst limit's, each in units of its own spread. The constraint is the
// quantile of that over the builds.
#pragma once

#include "goals/scenarios/scenario.hpp"
#include "search/build_sample.hpp"
#include "search/goal_constraints.hpp"

namespace loopsynth {

class YieldConstraints final : public Constraints {
 public:
  struct Plan {
    double share = 0;
    int builds = 0;
    Truncation exact;  ///< Of the real builds.
    Truncation rough;  ///< Of the directions.
    Tracking tracking;
    double leniency = 1;  ///< By how many times more the constraint may miss than others may.
    bool all_scenarios =
        true;  ///< Else only the first, which is the growth at the build's own pump.
  };

  YieldConstraints(const Model& model, const GoalConstraints& goals, const Values& start,
                   Plan plan);

  /// Solves the real builds at a point, unless it just has and the goals' points have not
  /// `changed`. It comes before any terms().
  bool calibrate(const TrialPoint& point, bool changed) override;

  /// Two constraints: on all limits, and on those that no objective can give way to.
  Terms terms(const TrialPoint& point) override;

  [[nodiscard]] bool in_fit() const override { return false; }
  [[nodiscard]] double violation(double constraint) const override;

 private:
  /// The solvers of one thread, or of one direction.
  struct Bench {
    std::optional<ProbeSolver> solver;
    ConstraintList scenarios;
  };

  /// A build's limits. Each is a part that must not be positive, or several that are a Disc.
  struct Limits {
    std::vector<Dual> parts;
    std::vector<int> ends;
    std::vector<Origin> origins;
    std::vector<std::vector<double>> worst_cases = {};  ///< Per scenario that is followed.
  };

  /// The limits of all builds, by the line.
  struct Line {
    std::vector<Limits> solved;  ///< The nominal circuit, and then each direction.
    Eigen::MatrixXd parts;       ///< [part][build]
    Eigen::MatrixXd misses;      ///< [limit][build]
  };

  /// Per build: its worst limit, and that one's miss in spreads.
  struct Worst {
    std::vector<double> misses;
    std::vector<int> limits;
  };

  /// The last are those of the scenarios that are `followed_`, of which those not `wanted` are 0.
  /// `near` has the limits of a circuit very near this one, if there is one.
  Limits limits_of(Bench& bench, const Truncation& truncation, const TrialPoint& nominal,
                   const Errors& errors, const std::vector<bool>& wanted,
                   const Limits* near = nullptr) const;
  /// Adds to `followed_` the scenarios that some build could fail.
  void choose_scenarios(const TrialPoint& point);
  Line line_at(const TrialPoint& point);
  /// From the line, and from the shifts of the first `measured` builds.
  void take_spreads(const Line& line, int measured);
  /// Sets the shifts of these builds, and returns those that are no circuit. A scenario is solved
  /// only where the line puts its constraint above its entry of `floors`.
  std::vector<int> measure(const Line& line, const TrialPoint& point, std::span<const int> builds,
                           const std::vector<double>& floors);
  /// Per scenario: below that, the line's error could not carry a build up to the quantile.
  [[nodiscard]] std::vector<double> scenario_floors(const Line& line, int pilots) const;
  [[nodiscard]] double level_of(const std::vector<double>& misses, bool firm_only) const;
  /// Of those after the `pilots`: the ones that the line's error could carry across a quantile.
  [[nodiscard]] std::vector<int> marginal_builds(const Line& line, int pilots, bool all) const;
  [[nodiscard]] Worst worst_limits(const Line& line, bool firm_only, bool shifted) const;
  /// The parts of those that some build comes near, so scaled that a step moves them by a spread.
  [[nodiscard]] std::vector<Dual> near_limits(const Line& line) const;
  void constrain(const Line& line, bool firm_only, const TrialPoint& point, Terms& terms) const;

  const Model& model_;
  const GoalConstraints& goals_;
  Plan plan_;
  BuildSample sample_;
  std::vector<Bench> by_direction_;
  std::vector<int> followed_;  ///< The entries of Bench::scenarios that give the last limits.
  std::vector<double> calibrated_at_;
  Eigen::MatrixXd shifts_;  ///< [limit][build]: the real miss, less the line's.
  Eigen::VectorXd spreads_;
};

}  // namespace loopsynth
