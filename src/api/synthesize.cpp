// The command synthesize. Each design that it finds is judged as the plain problem that is written
// for it.
#include "api/campaign.hpp"
#include "api/state.hpp"
#include "loopsynth/loopsynth.hpp"
#include "search/multipliers.hpp"
#include "studies/synthesis/bode_fano.hpp"
#include "studies/synthesis/options.hpp"
#include "studies/synthesis/synthesis.hpp"
#include "studies/synthesis/topologies.hpp"

namespace loopsynth {
namespace {

/// A design with what ranks it.
struct Judged {
  const Synthesized* found = nullptr;
  Design design;
  Candidate standing;
};

/// Under a yield the search's figures were those of other builds, so the claimed ones count.
Candidate standing_of(const Model& circuit, const Finalist& finalist, const Design& design) {
  Candidate standing = finalist.candidate;
  if (design.status == Status::unmet)
    standing.violation = std::max(standing.violation, ranking_options.feasible);
  const std::vector<Objective> objectives = searched_objectives(circuit);
  for (int i = 0; design.yield && i < count(objectives); ++i) {
    const int index = objectives[i].goals.front();
    const Goal& goal = *circuit.goals[index];
    standing.objectives[i] = goal.role == Goal::Role::target
                                 ? design.cost.value_or(0)
                                 : (goal.maximized ? -1 : 1) * design.goals[index].value;
  }
  return standing;
}

Judged judged(Campaign& whole, const Synthesized& found) {
  const Model circuit = competing_circuit(whole.model, found.topology);
  Design design = Campaign(whole, circuit, found.topology).designs({found.finalist}, true).front();
  name_topology(whole.model, found.topology, design);
  Candidate standing = standing_of(circuit, found.finalist, design);
  return {&found, std::move(design), std::move(standing)};
}

Result analysed(Campaign& whole, const Synthesized& best, const Design& start) {
  const Model circuit = competing_circuit(whole.model, best.topology);
  Result result =
      Campaign(whole, circuit, best.topology).around("synthesize", best.finalist, start);
  name_topology(whole.model, best.topology, result.design);
  return result;
}

}  // namespace

Result synthesize(const Problem& problem, const RunOptions& run) {
  Campaign campaign(problem, run);
  const Model& model = campaign.model;
  if (model.networks.empty()) {
    fail(model.where,
         "there is nothing to synthesize: add a table such as [networks.match], with port, "
         "max_elements, inductor and capacitor");
  }
  campaign.require_goals();
  const Design start = campaign.baseline(start_numbers(model));
  const SynthesisOutcome outcome = find_topologies(campaign.runner);

  std::vector<Judged> front;
  Synthesis synthesis{.topologies = outcome.topologies};
  int best = 0;
  for (int size = 0; size < count(outcome.by_size); ++size) {
    std::vector<Judged> own;
    for (const Synthesized& found : outcome.by_size[size]) {
      if (own.empty() || found.finalist.candidate.violation == 0)
        own.push_back(judged(campaign, found));
    }
    std::ranges::stable_sort(own, [&](const Judged& a, const Judged& b) {
      return better(a.standing, b.standing, outcome.aim);
    });
    if (own.empty()) continue;
    if (size == 0 || clearly_better(own[0].standing, front[best].standing, outcome.aim,
                                    synthesis_options.least_gain)) {
      best = count(front);
    } else if (own[0].design.status == Status::met) {
      own[0].design.flags.emplace_back("no gain");
    }
    front.push_back(own[0]);
    for (int rank = 1; rank < count(own); ++rank) {
      Design& design = own[rank].design;
      if (design.status != Status::met) continue;
      design.frequency.clear();
      design.probes.clear();
      synthesis.runners_up.push_back(std::move(design));
    }
  }

  Result result = analysed(campaign, *front[best].found, start);
  for (Judged& point : front) result.front.push_back(std::move(point.design));
  campaign.runner.interrupt().attempt(
      1, [&] { synthesis.bode_fano = bode_fano_bounds(model, result.design); });
  result.synthesis = std::move(synthesis);
  return campaign.concluded(std::move(result));
}

}  // namespace loopsynth
