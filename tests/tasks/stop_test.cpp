// Interrupts and time limits. Nothing here is timed: a run that did not stop would not end.
#include <thread>

#include "goals/assessment.hpp"
#include "model/stop.hpp"
#include "search/scout.hpp"
#include "solver/parallel.hpp"
#include "support/support.hpp"

namespace loopsynth::testing {

TEST_CASE("a stop reaches every thread of a parallel loop") {
  const auto for_ever = [](int, int) {
    while (true) check_stop();
  };
  CHECK_FALSE(
      run_until([] { return true; },
                [&] { parallel_for(2, 2, [&](int, int) { parallel_for(2, 2, for_ever); }); }));
  CHECK_NOTHROW(parallel_for(4, 2, [](int, int) { check_stop(); }));
}

TEST_CASE("a call that cannot be stopped is left behind") {
  const auto released = std::make_shared<std::atomic<bool>>(false);
  CHECK_FALSE(run_until([] { return true; },
                        [&] { run_abandonable(false, [released] { released->wait(false); }); }));
  *released = true;
  released->notify_all();
  CHECK(run_until([] { return false; }, [] { CHECK(abandonable(false, [] { return 7; }) == 7); }));
}

TEST_CASE("an interrupt or a time limit gives the best design so far") {
  int polls = 0;
  const Result stopped = optimize(shipped("tank-amplifier-band"),
                                  {.interrupted = [&] { return ++polls > 20; }, .grace = infinity});
  CHECK(stopped.design.status == Status::interrupted);
  CHECK(stopped.design.goal("width").value > 0);
  CHECK_THAT(
      optimize(extended("tank-amplifier-band", "search.time_limit = '1 ns'")).warnings.back(),
      ContainsSubstring("time limit"));
}

TEST_CASE("a local search with a P1DB goal that must wind down keeps what it has gained") {
  const Problem problem = Problem::load(project_path("tests/data/faults/p1db-time-limit.toml"));
  const Model& model = model_of(problem);
  const auto margin = [&](const std::vector<double>& numbers) {
    Values values = make_values(model, numbers);
    values.signal_oscillation = SignalOscillation::ignored;
    return score_goals(model, values, {{4}}, {}).at(0).reported.value;
  };
  // It gets ever more time, until it gains. It must do so well before it would end by itself.
  const double before = margin(start_numbers(model));
  Candidate found{start_numbers(model)};
  for (int allowed = 1; margin(found.numbers) < before + 3; allowed *= 2) {
    int polls = 0;
    const bool finished =
        run_until([] { return false; },
                  [&] {
                    found = scout(model, {weighted_aim(model), {start_numbers(model)}, {}});
                  },
                  [&] { return ++polls > allowed; });
    CHECK(finished);
    REQUIRE(polls > allowed);
  }
}

TEST_CASE("a design that there was no time to judge claims nothing, and is still written") {
  const Problem problem = extended("converter-band", R"toml(
    solver.order = 40
    parameters.t = { value = 1, tolerance = "1 %" }
    cell.L.value = "t * 0.23 nH"
    retune = { parameter = "t", start = 0.9, stop = 1.1, points = 3 }
    goals.pump = { type = "parameter", minimize = "M1", weight = 1 }
    goals.width.weight = 1)toml");
  const RunOptions run{.interrupted = [] { return true; }, .grace = 0};
  for (const Result& result :
       {analyze(problem, run), optimize(problem, run), pareto(problem, 3, run),
        retune(problem, run), map(problem, {"M1", "M2", 3}, run), yield(problem, 9, run)}) {
    INFO(result.command);
    CHECK(result.design.status == Status::interrupted);
    CHECK(result.design.stability.verdict == Verdict::unknown);
    CHECK(result.design.goals.empty());
    const TemporaryFolder folder;
    write_result(problem, result_from_json(to_json(result)), folder.path());
    CHECK(fs::exists(folder.path() / "design.toml") == result.start.has_value());
  }
}

TEST_CASE("the time limit calls off tasks that run elsewhere") {
  const auto never_answers = [](const std::string&, const std::vector<Task>&, const TaskSink&,
                                const std::function<bool()>& stopped) {
    while (!stopped()) std::this_thread::yield();
  };
  const Result result = optimize(extended("circulator-target", "search.time_limit = '0.3 s'"),
                                 {.stoppable_executor = never_answers});
  CHECK_THAT(result.warnings.back(), ContainsSubstring("time limit"));
  CHECK(result.design.stability.verdict == Verdict::stable);
}

}  // namespace loopsynth::testing
