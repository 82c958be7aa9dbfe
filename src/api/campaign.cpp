#include "api/campaign.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "analysis/part_models.hpp"
#include "api/state.hpp"
#include "goals/claim.hpp"
#include "goals/data_reach.hpp"
#include "goals/fragility.hpp"
#include "loopsynth/loopsynth.hpp"
#include "model/sampled_network.hpp"
#include "search/multipliers.hpp"
#include "solver/parallel.hpp"
#include "stability/data_doubt.hpp"
#include "studies/survey.hpp"
#include "studies/task_kinds.hpp"
#include "studies/yield.hpp"

namespace loopsynth {

Result result_for(const std::string& command, const Model& model, const Values& values,
                  AssessOptions options) {
  options.sweep = options.find_vswr = options.large_signal = true;
  const Assessment assessment = assess(model, values, options);
  Result result{command, model.title, assessment.design};
  result.warnings = model.warnings;
  result.models = part_models(model);
  std::ranges::move(model_warnings(model), std::back_inserter(result.warnings));
  for (std::string& warning : warnings_about(model, assessment))
    result.warnings.push_back(std::move(warning));
  return result;
}

Campaign::Campaign(const Problem& problem, const RunOptions& options)
    : model(model_of(problem)),
      journal_(options.journal.empty()
                   ? nullptr
                   : std::make_unique<Journal>(options.journal, version() + problem.to_toml())),
      runner(model, perform, options,
             options.executor || options.stoppable_executor ? problem.to_toml() : "",
             journal_.get()) {}

Campaign::Campaign(Campaign& whole, const Model& circuit, const Topology& topology)
    : model(circuit), runner(whole.runner, circuit, topology) {}

void Campaign::require_search() const {
  if (std::ranges::none_of(model.parameters, &Parameter::searched)) {
    fail(model.where,
         std::string("there is nothing to search: give a parameter min and max, or choices") +
             (model.builder ? "; [networks] are for synthesize" : ""));
  }
  require_goals();
}

void Campaign::require_goals() const {
  if (model.goals.empty())
    fail(model.where, "there is nothing to search for: add a goal under [goals]");
  for (const Element& element : model.elements) {
    if (!element.data || model.search.allow_unknown_stability || poor_fit(element).empty() ||
        (model.tones.empty() && !element.data->fitted().may_amplify()))
      continue;
    fail(element.where, poor_fit(element) +
                            ". So a search could return an oscillator; to accept that, say "
                            "allow_unknown_stability = true under [search]");
  }
}

std::optional<Result> Campaign::try_analysis(const std::string& command, const Values& values,
                                             AssessOptions options) {
  Interrupt& interrupt = runner.interrupt();
  options.find_onset = true;
  options.with_network = runner.with_network();
  options.threads = runner.threads();
  options.skip_sweep = [&] { return interrupt.overdue(0.75); };
  std::optional<Result> result;
  interrupt.attempt(1, [&] { result = result_for(command, model, values, options); });
  return result;
}

void Campaign::add_builds(double share, bool searched, Result& result) {
  Design& design = result.design;
  run_until([&] { return runner.interrupt().overdue() || (searched && runner.overran(1.5)); },
            [&] { design.fragility = find_fragility(model, design, runner.threads()); });
  if (share > 0) add_yield(share, result);
}

void Campaign::add_yield(double share, Result& result) {
  Design& design = result.design;
  const Yield& yield = result.yield.emplace(claim_yield(runner, design, share));
  if (yield.samples < claim_samples(model, share)) {
    result.warnings.push_back(fmt::format(
        "the interrupt left time for only {} builds, so the yield is unsure", yield.samples));
  } else if (yield.yield < share * (1 - 1e-12)) {
    result.warnings.push_back(
        fmt::format("only {:.1f} % of builds are stable and meet the goals, where {:g} % must",
                    100 * yield.yield, 100 * share));
  }
}

Design Campaign::as_certified(const Finalist& finalist) const {
  const Values values = make_values(model, finalist.candidate.numbers);
  if (!finalist.design) return unjudged_design(model, values);
  Design design = *finalist.design;
  restore_names(model, values, design);
  return design;
}

Result Campaign::cut_short(const std::string& command, Design design) const {
  Result result{command, model.title, std::move(design)};
  result.warnings = model.warnings;
  result.warnings.emplace_back(
      "the interrupt left no time to analyse this design; run analyze on it before you rely on it");
  return result;
}

Result Campaign::analysis(const std::string& command) {
  const Values values = start_values(model);
  std::optional<Result> result = try_analysis(command, values, {});
  if (!result) return cut_short(command, unjudged_design(model, values));
  const bool draws_builds = command != "map" && command != "power";
  add_builds(draws_builds ? model.search.yield : 0, false, *result);
  if (!draws_builds) require_yield(*result);
  return std::move(*result);
}

void Campaign::require_yield(Result& result) {
  if (model.search.yield > 0 && result.design.status == Status::met)
    add_yield(model.search.yield, result);
}

Result Campaign::around(const std::string& command, const Finalist& best, const Design& start) {
  const bool has_order = best.truncation.order.size() == model.tones.size();
  const Design certified = as_certified(best);
  std::optional<Result> analysed =
      try_analysis(command, make_values(model, best.candidate.numbers),
                   {.truncation = has_order ? std::optional(best.truncation) : std::nullopt,
                    .may_raise = has_order,
                    .settled = best.settled ? &certified : nullptr});
  Result result = analysed ? std::move(*analysed) : cut_short(command, certified);
  if (analysed) add_builds(best.yield, true, result);
  result.start = start;
  result.design.search = summary_of(model, best);
  if (const SearchSummary& search = *result.design.search;
      command != "pareto" && result.design.status == Status::met &&
      (search.stopped == "round limit" || search.stopped == "no gain") && search.reached < 2) {
    result.warnings.push_back(
        fmt::format("a better design may exist, as {} of {} independent starts reached this one's "
                    "value; raise [search] effort, or try another seed",
                    search.reached, search.starts));
  }
  if (analysed) {
    runner.interrupt().attempt(1, [&] {
      if (std::optional<std::string> fence = range_beyond_data(model, result.design))
        result.warnings.push_back(std::move(*fence));
    });
  }
  const std::vector<int>& order = analysed ? result.design.harmonics.order : best.truncation.order;
  if (has_order && model.solver.order && *model.solver.order != order) {
    result.warnings.push_back(
        fmt::format("this design needs order {} to converge, so that replaces the file's",
                    fmt::join(order, ", ")));
  }
  return result;
}

Design Campaign::baseline(const std::vector<double>& numbers) {
  const Values values = make_values(model, numbers);
  Design design = unjudged_design(model, values);
  // The start is only for comparison, so it must leave a time limit to the search.
  const auto stop = [&] { return runner.interrupt().overdue(0.5) || runner.has_spent(0.3); };
  run_until(stop, [&] {
    const auto skip_sweep = [&] { return stop() || runner.has_spent(0.1); };
    design = assess(model, values,
                    {.sweep = true, .threads = runner.threads(), .skip_sweep = skip_sweep})
                 .design;
  });
  return design;
}

std::vector<Design> Campaign::designs(const std::vector<Finalist>& finalists, bool sweep) {
  std::vector<Design> all;
  all.reserve(finalists.size());
  for (const Finalist& finalist : finalists) all.push_back(as_certified(finalist));
  runner.interrupt().attempt(1, [&] {
    parallel_for(count(all), runner.threads(), [&](int i, int /*worker*/) {
      if (finalists[i].truncation.order.size() != model.tones.size()) return;
      all[i] = assess(model, make_values(model, finalists[i].candidate.numbers),
                      {.truncation = finalists[i].truncation,
                       .sweep = sweep,
                       .find_vswr = true,
                       .large_signal = true,
                       .may_raise = true,
                       .settled = finalists[i].settled ? &all[i] : nullptr})
                   .design;
    });
  });
  for (int i = 0; i < count(all); ++i) {
    all[i].search = summary_of(model, finalists[i]);
    if (finalists[i].yield == 0 || all[i].status == Status::interrupted) continue;
    Yield yield = claim_yield(runner, all[i], finalists[i].yield);
    for (GoalSamples& goal : yield.goals) goal.values.clear();
    all[i].yield = std::move(yield);
  }
  return all;
}

Result Campaign::concluded(Result result) {
  if (runner.interrupt().seen()) result.design.status = Status::interrupted;
  if (runner.timed_out())
    result.warnings.emplace_back("the time limit ended the run early; this is the best so far");
  if (journal_ && journal_->reused() > 0)
    result.warnings.push_back(fmt::format("resumed from {} finished tasks", journal_->reused()));
  return result;
}

}  // namespace loopsynth
