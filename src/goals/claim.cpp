#include "goals/claim.hpp"

#include "goals/assessment.hpp"

namespace loopsynth {
namespace {

/// Standard errors of the share that a claim keeps in hand: three of four designs then do better.
constexpr double caution = 0.67;
/// The same for a firm limit. The search's own builds err too, and a miss cannot be made good.
constexpr double firm_caution = 3;

double standard_error(double share, int samples) {
  return std::sqrt(share * (1 - share) / samples);
}

/// The goals whose values are claimed. Masks are, if there is nothing else to gain.
std::vector<int> claimed_goals(const Model& model) {
  const bool only_limits = std::ranges::all_of(
      model.goals, [](const auto& goal) { return goal->role == Goal::Role::constraint; });
  std::vector<int> claimed;
  for (int index = 0; index < count(model.goals); ++index) {
    const Goal& goal = *model.goals[index];
    // One on parameters alone is what the designer chose, and no figure of a build.
    if (goal.probes.empty()) continue;
    if (only_limits ? goal.has_margin() : goal.role != Goal::Role::constraint)
      claimed.push_back(index);
  }
  return claimed;
}

/// Those that are best in all the claimed figures together: each counts by its worst rank.
std::vector<const Design*> best_builds(const Model& model, std::vector<const Design*> builds,
                                       int wanted) {
  std::map<const Design*, std::ptrdiff_t> worst_rank;
  const auto rank_by = [&](const auto& figure) {
    std::vector<double> figures(builds.size());
    std::ranges::transform(builds, figures.begin(), figure);
    std::ranges::sort(figures);
    for (const Design* build : builds) {
      worst_rank[build] = std::max(
          worst_rank[build], std::ranges::lower_bound(figures, figure(build)) - figures.begin());
    }
  };
  rank_by([](const Design* build) { return build->cost.value_or(0); });
  for (const int index : claimed_goals(model)) {
    const Goal& goal = *model.goals[index];
    if (goal.role == Goal::Role::target) continue;
    rank_by(
        [&](const Design* build) { return build->goals[index].value * (goal.maximized ? -1 : 1); });
  }
  std::ranges::stable_sort(builds, {}, [&](const Design* build) { return worst_rank[build]; });
  builds.resize(std::min(count(builds), wanted));
  return builds;
}

void claim_goal(const Model& model, int index, std::span<const Design* const> held,
                Design& design) {
  const Goal& goal = *model.goals[index];
  const GoalScore& worst = std::ranges::min(held, {}, [&](const Design* build) {
                             return build->goals[index].value * (goal.maximized ? 1 : -1);
                           })->goals[index];
  GoalScore& score = design.goals[index];
  score.nominal = std::exchange(score.value, worst.value);
  if (score.met && !worst.met) score.miss = "holds on paper, but in too few builds";
  score.met = score.met && worst.met;
  if (score.band.empty()) return;
  // A centred band is the same in all builds. Any other lies elsewhere in each.
  const double centre = goal.anchors(make_values(model, numbers_of(design))).front();
  if (std::abs(score.band[0] + score.band[1] - 2 * centre) < 1e-12 * centre)
    score.band = {centre - score.value / 2, centre + score.value / 2};
}

}  // namespace

int claim_samples(const Model& model, double share) {
  constexpr double least = 2000;  // The yield is then known to 1.3 points, at 90 %.
  constexpr double failures = 20;
  return model.search.samples.value_or(
      static_cast<int>(std::max(least, std::round(failures / (1 - share)))));
}

double aimed_share(const Model& model, double share, bool firm) {
  const double reserve =
      (firm ? firm_caution : caution) * standard_error(share, claim_samples(model, share));
  return share + std::min(reserve, 0.8 * (1 - share));
}

void claim(const Model& model, std::span<const Design> builds, double share, Design& design) {
  std::vector<const Design*> scored;
  std::vector<const Design*> passing;
  int samples = 0;
  for (const Design& build : builds) {
    if (build.status == Status::interrupted) continue;
    ++samples;
    if (build.flags.empty()) scored.push_back(&build);
    if (build.status == Status::met) passing.push_back(&build);
  }
  const bool enough = samples > 0 && count(passing) >= share * samples * (1 - 1e-12);
  if (!enough && design.status == Status::met) design.status = Status::unmet;
  if (scored.empty() || design.goals.empty()) return;
  const auto wanted =
      static_cast<int>(std::ceil(samples * (share + caution * standard_error(share, samples))));
  const std::vector<const Design*> held = best_builds(model, enough ? passing : scored, wanted);
  for (const int index : claimed_goals(model)) claim_goal(model, index, held, design);
  if (design.cost) {
    design.nominal_cost =
        std::exchange(design.cost, std::ranges::max(held, {}, &Design::cost)->cost);
  }
}

bool holds_claim(const Goal& goal, const GoalScore& build, const GoalScore& design) {
  // A target counts by the cost.
  if (!design.nominal || goal.role == Goal::Role::target) return true;
  return goal.maximized ? build.value >= design.value : build.value <= design.value;
}

bool holds_claims(const Model& model, const Design& build, const Design& design) {
  for (int index = 0; index < std::min(count(build.goals), count(design.goals)); ++index) {
    if (!holds_claim(*model.goals[index], build.goals[index], design.goals[index])) return false;
  }
  return !design.nominal_cost || build.cost <= design.cost;
}

}  // namespace loopsynth
