#include "search/yield_constraints.hpp"

#include <numeric>

#include "analysis/load_scan.hpp"
#include "goals/claim.hpp"
#include "search/multipliers.hpp"
#include "search/quantile.hpp"
#include "solver/parallel.hpp"

namespace loopsynth {
namespace {

/// The miss of a build that is no circuit, in spreads.
constexpr double broken = 100;

/// Of one limit. Outside a disc it is in nepers, as other levels are.
double miss_of(std::span<const double> parts) {
  if (parts.size() == 1) return parts[0];
  const double length =
      std::sqrt(std::inner_product(parts.begin(), parts.end(), parts.begin(), 0.0));
  return length < 1 ? length - 1 : std::log(length);
}

/// Its derivative by one of the parts.
double miss_slope(std::span<const double> parts, int which) {
  if (parts.size() == 1) return 1;
  const double length =
      std::sqrt(std::inner_product(parts.begin(), parts.end(), parts.begin(), 0.0));
  return length > 0 ? parts[which] / (length * std::max(length, 1.0)) : 0;
}

std::span<const double> parts_of(const double* all, const std::vector<int>& ends, int limit) {
  return {all + (limit == 0 ? 0 : ends[limit - 1]), all + ends[limit]};
}

std::vector<double> values_of(const std::vector<Dual>& parts) {
  std::vector<double> values(parts.size());
  std::ranges::transform(parts, values.begin(), &Dual::value);
  return values;
}

/// How far from `level` a build's miss by the line can lie, and its real one be near the level or
/// beyond it. It is judged by the first `pilots`. Errors far from the level change no quantile.
double reach_of(const auto& straight, const auto& real, int pilots, double level) {
  const auto near = [&](double miss) { return std::clamp(miss - level, -1.0, 1.0); };
  double error = 0;
  for (int build = 0; build < pilots; ++build) {
    if (near(real[build]) != near(straight[build]))
      error = std::max(error, std::abs(near(real[build]) + level - straight[build]));
  }
  return yield_options.pilot_reach * error + 4 * yield_options.blur;
}

}  // namespace

YieldConstraints::YieldConstraints(const Model& model, const GoalConstraints& goals,
                                   const Values& start, Plan plan)
    : model_(model),
      goals_(goals),
      plan_(std::move(plan)),
      sample_(sample_builds(model, start, goals.probes(), plan_.builds)),
      by_direction_(sample_.directions.size() + 1) {}

// Too low a yield ranks before a design that misses its goals on paper.
double YieldConstraints::violation(double constraint) const {
  const double edge = ranking_options.feasible;
  const double miss = constraint / plan_.leniency;
  return miss > edge ? edge * (1 + std::log(miss / edge) / 2) : miss;
}

YieldConstraints::Limits YieldConstraints::limits_of(Bench& bench, const Truncation& truncation,
                                                     const TrialPoint& nominal,
                                                     const Errors& errors,
                                                     const std::vector<bool>& wanted,
                                                     const Limits* near) const {
  TrialPoint point{built(model_, nominal.values, errors), nominal.own, nominal.detail};
  if (!bench.solver) bench.solver.emplace(model_, model_.probes, truncation, point.values);
  Terms terms = goals_.terms_of_build(*bench.solver, point);
  Dual margin = 1;
  for (const Margin& own : bench.solver->netlist().margins) {
    if (own.value.value < margin.value) margin = own.value;
  }
  terms.constrain(-margin);
  const bool fresh = bench.scenarios.empty();
  if (fresh) bench.scenarios = scenario_constraints(model_, Subject::build, plan_.tracking);
  Limits limits;
  for (int i = 0; i < count(followed_); ++i) {
    Terms own = slack_terms(1);
    if (wanted[i]) {
      Constraints& scenario = *bench.scenarios[followed_[i]];
      if (fresh) scenario.take_units(built(model_, nominal.values, {}));
      if (near != nullptr) point.worst_case = near->worst_cases[i];
      own = scenario.terms(point);
    }
    terms.constrain(std::move(own.constraints[0]), own.origins[0]);
    limits.worst_cases.push_back(std::move(own.worst_case));
  }
  limits.origins = std::move(terms.origins);
  auto disc = terms.discs->begin();
  for (int i = 0; i < count(terms.constraints); ++i) {
    if (disc != terms.discs->end() && disc->constraint == i) {
      std::ranges::move((disc++)->parts, std::back_inserter(limits.parts));
    } else {
      limits.parts.push_back(std::move(terms.constraints[i]));
    }
    limits.ends.push_back(count(limits.parts));
  }
  return limits;
}

YieldConstraints::Line YieldConstraints::line_at(const TrialPoint& point) {
  Line line{std::vector<Limits>(by_direction_.size())};
  const std::vector<bool> all(followed_.size(), true);
  const Limits& nominal = line.solved[0] = limits_of(by_direction_[0], plan_.rough, point, {}, all);
  parallel_for(count(sample_.directions), team_size(), [&](int index, int /*worker*/) {
    line.solved[index + 1] = limits_of(by_direction_[index + 1], plan_.rough, point,
                                       sample_.directions[index], all, &nominal);
  });
  const auto column = [&](int index) -> Eigen::VectorXd {
    if (line.solved[index].ends != nominal.ends)
      throw NumericalError("a build has other limits than its design");
    return Eigen::Map<const Eigen::VectorXd>(values_of(line.solved[index].parts).data(),
                                             count(nominal.parts));
  };
  const Eigen::VectorXd centre = column(0);
  Eigen::MatrixXd changes(centre.size(), sample_.directions.size());
  for (int direction = 0; direction < changes.cols(); ++direction)
    changes.col(direction) = column(direction + 1) - centre;
  line.parts = (changes * sample_.steps).colwise() + centre;
  line.misses.resize(count(nominal.ends), plan_.builds);
  for (int build = 0; build < plan_.builds; ++build) {
    for (int limit = 0; limit < line.misses.rows(); ++limit)
      line.misses(limit, build) = miss_of(parts_of(&line.parts(0, build), nominal.ends, limit));
  }
  return line;
}

// The scenarios cost most, so each is left out while a few builds show it to be far from failing.
void YieldConstraints::choose_scenarios(const TrialPoint& point) {
  if (!can_amplify(model_, point.values)) return;
  const ConstraintList all = scenario_constraints(model_, Subject::build, plan_.tracking);
  for (int index = 0; index < (plan_.all_scenarios ? count(all) : 1); ++index) {
    if (std::ranges::count(followed_, index) > 0) continue;
    const auto constraint = [&](const Errors& errors) {
      return all[index]->terms({built(model_, point.values, errors)}).constraints[0].value;
    };
    const double nominal = constraint({});
    double change = 0;
    for (const Errors& build :
         std::span(sample_.builds).first(std::min(yield_options.scouted_builds, plan_.builds)))
      Findings().attempt([&] { change = std::max(change, std::abs(constraint(build) - nominal)); });
    if (nominal + yield_options.growth_reach * change <= 0) continue;
    followed_.push_back(index);
    for (Bench& bench : by_direction_) bench.scenarios.clear();
  }
}

bool YieldConstraints::calibrate(const TrialPoint& point, bool changed) {
  std::vector<double> place = point.values.numbers();
  for (const std::vector<Dual>& own : point.own)
    std::ranges::copy(values_of(own), std::back_inserter(place));
  if (std::exchange(calibrated_at_, place) == place && shifts_.size() > 0 && !changed) return false;
  shifts_ = {};
  choose_scenarios(point);
  const Line line = line_at(point);
  shifts_ = Eigen::MatrixXd::Zero(line.misses.rows(), plan_.builds);
  std::vector<int> pilots(
      std::min(std::max(yield_options.least_pilots, plan_.builds / 10), plan_.builds));
  std::iota(pilots.begin(), pilots.end(), 0);
  // A scenario costs most, so it has fewer pilots.
  const int tried =
      followed_.empty() ? count(pilots) : std::min(yield_options.scenario_pilots, count(pilots));
  std::vector<int> failed = measure(line, point, std::span(pilots).first(tried),
                                    std::vector(followed_.size(), -infinity));
  const auto measure_more = [&](std::span<const int> builds, const std::vector<double>& floors) {
    std::ranges::copy(measure(line, point, builds, floors), std::back_inserter(failed));
  };
  take_spreads(line, tried);
  const std::vector<double> floors = scenario_floors(line, tried);
  measure_more(std::span(pilots).subspan(tried), floors);
  take_spreads(line, count(pilots));
  measure_more(marginal_builds(line, count(pilots), !failed.empty()), floors);
  for (const int build : failed) shifts_.col(build) = broken * spreads_;
  return true;
}

void YieldConstraints::take_spreads(const Line& line, int measured) {
  const Eigen::MatrixXd about = line.misses.colwise() - line.misses.rowwise().mean();
  spreads_ =
      (about.rowwise().squaredNorm() / plan_.builds + shifts_.rowwise().squaredNorm() / measured)
          .cwiseSqrt();
  spreads_ = spreads_.cwiseMax(yield_options.least_spread * spreads_.maxCoeff() + 1e-9);
}

std::vector<int> YieldConstraints::measure(const Line& line, const TrialPoint& point,
                                           std::span<const int> builds,
                                           const std::vector<double>& floors) {
  std::vector<Bench> benches(team_size());
  std::vector<int> failed(builds.begin(), builds.end());
  parallel_for(count(builds), team_size(), [&](int i, int worker) {
    Bench& bench = benches[worker];
    bench.scenarios.clear();  // Or a build's exponents would depend on which came before it.
    Eigen::VectorXd real = line.misses.col(builds[i]);
    const int first_scenario = static_cast<int>(real.size()) - count(floors);
    std::vector<bool> wanted(floors.size());
    for (int k = 0; k < count(floors); ++k) wanted[k] = real[first_scenario + k] > floors[k];
    try {
      const Limits own = limits_of(bench, plan_.exact, point, sample_.builds[builds[i]], wanted);
      const std::vector<double> parts = values_of(own.parts);
      for (int limit = 0; limit < count(own.ends); ++limit) {
        if (limit < first_scenario || wanted[limit - first_scenario])
          real[limit] = miss_of(parts_of(parts.data(), own.ends, limit));
      }
    } catch (const Error&) {
      return;
    }
    if (!real.allFinite()) return;
    shifts_.col(builds[i]) = real - line.misses.col(builds[i]);
    failed[i] = -1;
  });
  std::erase(failed, -1);
  return failed;
}

std::vector<double> YieldConstraints::scenario_floors(const Line& line, int pilots) const {
  const double level = level_of(worst_limits(line, true, true).misses, true);
  std::vector<double> floors;
  for (Eigen::Index limit = shifts_.rows() - count(followed_); limit < shifts_.rows(); ++limit) {
    const Eigen::VectorXd straight = line.misses.row(limit) / spreads_[limit];
    const Eigen::VectorXd real = straight + shifts_.row(limit).transpose() / spreads_[limit];
    floors.push_back(spreads_[limit] * (level - reach_of(straight, real, pilots, level)));
  }
  return floors;
}

double YieldConstraints::level_of(const std::vector<double>& misses, bool firm_only) const {
  return smooth_quantile(misses, aimed_share(model_, plan_.share, firm_only), yield_options.blur)
      .level;
}

std::vector<int> YieldConstraints::marginal_builds(const Line& line, int pilots, bool all) const {
  std::vector<bool> marginal(plan_.builds, all);
  for (const bool firm_only : {false, true}) {
    const std::vector<double> straight = worst_limits(line, firm_only, false).misses;
    const std::vector<double> shifted = worst_limits(line, firm_only, true).misses;
    const double level = level_of(shifted, firm_only);
    const double reach = reach_of(straight, shifted, pilots, level);
    for (int build = pilots; build < plan_.builds && level + reach > -1; ++build)
      marginal[build] = marginal[build] || std::abs(straight[build] - level) < reach;
  }
  std::vector<int> builds;
  for (int build = pilots; build < plan_.builds; ++build) {
    if (marginal[build]) builds.push_back(build);
  }
  return builds;
}

YieldConstraints::Worst YieldConstraints::worst_limits(const Line& line, bool firm_only,
                                                       bool shifted) const {
  Worst worst{std::vector(plan_.builds, -infinity), std::vector<int>(plan_.builds)};
  for (int build = 0; build < plan_.builds; ++build) {
    for (int limit = 0; limit < line.misses.rows(); ++limit) {
      if (firm_only && line.solved[0].origins[limit].yielding) continue;
      const double miss =
          (line.misses(limit, build) + (shifted ? shifts_(limit, build) : 0)) / spreads_[limit];
      if (miss > worst.misses[build])
        std::tie(worst.misses[build], worst.limits[build]) = std::pair(miss, limit);
    }
  }
  return worst;
}

void YieldConstraints::constrain(const Line& line, bool firm_only, const TrialPoint& point,
                                 Terms& terms) const {
  const Limits& nominal = line.solved[0];
  const auto [worst, by_limit] = worst_limits(line, firm_only, true);
  const double share = aimed_share(model_, plan_.share, firm_only);
  const Quantile quantile = smooth_quantile(worst, share, yield_options.blur);
  // By the parts of the nominal circuit, and of each direction.
  Eigen::MatrixXd pull = Eigen::MatrixXd::Zero(line.parts.rows(), count(line.solved));
  for (int build = 0; build < plan_.builds && point.detail != Detail::values; ++build) {
    const int limit = by_limit[build];
    const double weight = yield_options.unit * quantile.weights[build] / spreads_[limit];
    if (weight == 0) continue;
    const std::span<const double> parts = parts_of(&line.parts(0, build), nominal.ends, limit);
    for (int part = 0; part < count(parts); ++part) {
      const double slope = weight * miss_slope(parts, part);
      auto row = pull.row(nominal.ends[limit] - count(parts) + part);
      row[0] += slope * (1 - sample_.steps.col(build).sum());
      row.tail(sample_.steps.rows()) += slope * sample_.steps.col(build).transpose();
    }
  }
  if (point.detail == Detail::origins) {
    std::vector<double> shares(spreads_.size());
    for (int build = 0; build < plan_.builds; ++build)
      shares[by_limit[build]] += quantile.weights[build];
    for (int limit = 0; limit < count(shares); ++limit) {
      const Origin& origin = nominal.origins[limit];
      if (shares[limit] < yield_options.least_share) continue;
      terms.further_origins.emplace_back(count(terms.constraints),
                                         Origin{origin.limit, yield_options.unit * shares[limit] /
                                                                  spreads_[limit] * origin.easing});
    }
  }
  Dual miss = yield_options.unit * quantile.level;
  for (int index = 0; index < pull.cols(); ++index) {
    for (int part = 0; part < pull.rows(); ++part) {
      const std::vector<double>& slopes = line.solved[index].parts[part].slopes;
      miss.slopes.resize(std::max(miss.slopes.size(), slopes.size()));
      for (int i = 0; i < count(slopes) && pull(part, index) != 0; ++i)
        miss.slopes[i] += pull(part, index) * slopes[i];
    }
  }
  // Far inside it levels off, as the limits on levels do.
  if (miss.value < 0) miss = exp(miss) - 1;
  terms.constrain(std::move(miss), {yield_limit, yield_options.unit * quantile.by_share});
}

// The quantile bends as one limit takes over from another, which it does within a spread.
std::vector<Dual> YieldConstraints::near_limits(const Line& line) const {
  const Limits& nominal = line.solved[0];
  std::vector<Dual> parts;
  for (int limit = 0; limit < line.misses.rows(); ++limit) {
    const double worst = (line.misses.row(limit) + shifts_.row(limit)).maxCoeff();
    for (int part = limit == 0 ? 0 : nominal.ends[limit - 1];
         part < nominal.ends[limit] && worst > -spreads_[limit]; ++part)
      parts.push_back(nominal.parts[part] * (driver_options.unit_change / spreads_[limit]));
  }
  return parts;
}

Terms YieldConstraints::terms(const TrialPoint& point) {
  const Line line = line_at(point);
  if (!line.misses.allFinite() || line.misses.rows() != shifts_.rows())
    throw NumericalError("the builds of this design cannot be solved");
  Terms terms;
  if (point.detail == Detail::stiffness) terms.turns = near_limits(line);
  for (const bool firm_only : {false, true}) constrain(line, firm_only, point, terms);
  return terms;
}

}  // namespace loopsynth
