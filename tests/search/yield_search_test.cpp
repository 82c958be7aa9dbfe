#include "search/program.hpp"
#include "support/support.hpp"

namespace loopsynth::testing {
namespace {

/// A divider whose S11 is (R − 50)/(R + 50), with R within 10 %.
Problem resistor_with(const std::string& tables) {
  return problem_of(R"toml(
    parameters.R = { value = 80, min = 10, max = 200, tolerance = "10 %" }
    cell.P = { type = "port", nodes = ["a", "0"], impedance = 50 }
    cell.R = { type = "resistor", nodes = ["a", "0"], value = "R" }
    probes.match = "S(P, P)"
    )toml" + tables);
}

/// The share of fresh builds that are stable and hold the band that the design claims.
double share_holding(const Problem& problem, const Design& design, int seed) {
  const Problem demanding = with_tables(
      problem.with(design),
      fmt::format("search.yield = 0\ngoals.width.at_least = {}", design.goal("width").value));
  return yield(demanding, 2000, {.seed = seed}).yield->yield;
}

void check_buildable(const std::string& name, double width, int seed) {
  INFO(name << " " << seed);
  const Problem problem = shipped(name);
  const Result result = optimize(problem, {.seed = seed});
  const GoalScore& goal = result.design.goal("width");
  CHECK(result.design.status == Status::met);
  CHECK(goal.value >= width);
  CHECK(*goal.nominal > goal.value);
  CHECK(result.yield->yield >= 0.9);
  CHECK(share_holding(problem, result.design, 100 + seed) >= 0.88);
}

}  // namespace

TEST_CASE("a design for yield keeps as far from a limit as its tolerance asks") {
  // The mask ends at R = 75. Errors are uniform, so 80 % of builds are at most 6 % high.
  const Result result = optimize(resistor_with(R"toml(
    goals.limit = { type = "mask", probe = "match", at = "1 GHz", max_vswr = 1.5 }
    goals.large = { type = "parameter", maximize = "R" }
    search.yield = "80 %")toml"));
  CHECK(result.design.status == Status::met);
  const double share = (75 / result.design.parameter("R") - 0.9) / 0.2;
  CHECK(share == Approx(0.825).margin(0.025));
  CHECK(result.yield->low < share);
  CHECK(result.yield->high > share);
  CHECK(result.yield->required == 0.8);
  CHECK_FALSE(result.design.goal("limit").nominal);
}

TEST_CASE("each kind of objective is centred, and claims what the share of builds reaches") {
  // 90 % of builds lie within 9 % of R, so the reflection is then at most 0.045.
  const std::string goal = GENERATE(as<std::string>(), "type = 'level', sense = 'minimize'",
                                    "type = 'target', value = 0", "type = 'mask', max = '-20 dB'");
  const Problem problem = resistor_with(
      "search.yield = 0.9\ngoals.g = { probe = 'match', at = '1 GHz', " + goal + " }");
  const Result result = optimize(problem);
  const GoalScore& score = result.design.goal("g");
  const double reflection =
      score.type == "target"
          ? score.value
          : std::pow(10, (score.type == "mask" ? -20 - score.value : score.value) / 20);
  CHECK(result.design.status == Status::met);
  CHECK(reflection == Approx(0.045).epsilon(0.03));
  CHECK(result.design.parameter("R") == Approx(50).epsilon(0.015));
  REQUIRE(score.nominal);
  const Result again = analyze(problem.with(result.design));
  CHECK(again.design.goal("g").value == score.value);
  CHECK(again.design.cost == result.design.cost);
  CHECK(yield(problem.with(result.design), 4000).yield->yield == Approx(0.905).margin(0.02));
  CHECK(to_json(result_from_json(to_json(result))) == to_json(result));
}

TEST_CASE("a yield that cannot be reached is unmet, with the best that can") {
  const Result result = optimize(resistor_with(R"toml(
    goals.limit = { type = "mask", probe = "match", at = "1 GHz", max_vswr = 1.06 }
    goals.large = { type = "parameter", maximize = "R" }
    search.yield = "90 %")toml"));
  CHECK(result.design.status == Status::unmet);
  CHECK(result.design.goal("limit").met);
  CHECK(result.yield->yield == Approx(0.59).margin(0.04));
  CHECK_THAT(lines_of(result.warnings), ContainsSubstring("where 90 % must"));
}

TEST_CASE("a design for yield keeps its builds from oscillating") {
  // The pump may rise until a twentieth of the builds grow, though the nominal one has room.
  const Problem problem = extended("tank-amplifier", R"toml(
    parameters.M = { value = 0.1, min = 0, max = 0.3, tolerance = "10 %", per_cell = true }
    parameters.Lt = { value = "0.5 nH", tolerance = "2 %", per_cell = true }
    goals.deep = { type = "parameter", maximize = "M" }
    search = { yield = 0.9, samples = 1000 })toml");
  const Result result = optimize(problem);
  CHECK(result.design.status == Status::met);
  CHECK(result.yield->oscillating == Approx(0.07).margin(0.03));
}

TEST_CASE("a ripple does not halve the band that is claimed, whichever builds judge it") {
  const Design design = optimize(extended("isolator-band", fmt::format(R"toml(
    parameters.M = {{ tolerance = "3 %", per_cell = true }}
    search = {{ yield = 0.9, samples = {} }})toml",
                                                                       GENERATE(300, 700, 2000))))
                            .design;
  CHECK(design.goal("width").value > 54e6);
}

TEST_CASE("the constraint on builds has exact gradients, whether they keep the symmetry or not") {
  const Problem problem = GENERATE(false, true)
                              ? shipped("tank-amplifier-buildable", {{"step", "90"}})
                              : extended("circulator-hardware", "search.yield = 0.9");
  const Model& model = model_of(problem);
  Candidate start{start_numbers(model)};
  start.stage = Stage::builds;
  Program program(model, weighted_aim(model), {{4}}, start);
  program.resume({});
  std::vector<double> x = program.variables().x();
  for (int i = program.variables().space().dimension(); i < count(x); ++i) x[i] += 0.01;
  const auto constraint = [&](const std::vector<double>& at) {
    const SmoothPoint* point = program.evaluate(at, Detail::slopes);
    const auto row = std::ranges::find(program.origins(), yield_limit, &Origin::limit);
    return point->constraints.at(row - program.origins().begin());
  };
  const Dual exact = constraint(x);
  for (int i = 0; i < count(x); ++i) {
    constexpr double step = 1e-7;
    std::vector<double> above = x;
    std::vector<double> below = x;
    above[i] += step;
    below[i] -= step;
    CHECK(gap((constraint(above).value - constraint(below).value) / (2 * step), exact.slope(i)) <
          1e-4);
  }
}

TEST_CASE("the buildable designs hold their band in fresh builds") {
  check_buildable("circulator-buildable", 140e6, 1);
  check_buildable("tank-amplifier-buildable", 900e6, 1);
}

TEST_CASE("the buildable designs hold their band from five seeds", "[.long]") {
  for (int seed = 2; seed <= 5; ++seed) {
    check_buildable("circulator-buildable", 140e6, seed);
    check_buildable("tank-amplifier-buildable", 900e6, seed);
  }
}

TEST_CASE("the pump widens an antenna that can be built", "[.long]") {
  check_buildable("antenna-buildable", 2.75e6, 1);
  const Design passive = optimize(shipped("antenna-buildable", {{"M1", "0"}, {"M2", "0"}})).design;
  CHECK(passive.goal("width").value == Approx(2e6).epsilon(0.02));
}

TEST_CASE("a search for yield gives one result on any threads, and on workers") {
  const Problem problem =
      extended("circulator-hardware", "search = { yield = 0.8, samples = 200 }");
  const Executor elsewhere = [](const std::string& text, const std::vector<Task>& tasks,
                                const TaskSink& sink) {
    const Problem copy = Problem::parse(text);
    for (std::size_t i = tasks.size(); i-- > 0;) sink(i, run_task(copy, tasks[i]));
  };
  const std::string one = to_json(optimize(problem, {.threads = 1}));
  CHECK(to_json(optimize(problem, {.threads = 3})) == one);
  CHECK(to_json(optimize(problem, {.executor = elsewhere})) == one);
}

TEST_CASE("pareto trades one objective against the yield") {
  const Problem problem =
      resistor_with("goals.g = { type = 'target', probe = 'match', at = '1 GHz', value = 0 }");
  const std::vector<Design> front = pareto(problem, 5).front;
  REQUIRE(front.size() == 5);
  for (const Design& point : front) {
    CHECK(point.goal("g").value == Approx(0.05 * *point.yield->required).epsilon(0.06));
    CHECK(analyze(problem.with(point)).design.cost == point.cost);
  }
  CHECK(front.front().yield->required == 0.5);
  CHECK(front.back().yield->required == 0.99);
}

TEST_CASE("fronts and tuning tables keep a yield at every point") {
  const std::string tables = R"toml(
    search.yield = 0.9
    goals.g = { type = "level", probe = "match", at = "1 GHz", sense = "minimize" }
    )toml";
  const std::vector<Design> front =
      pareto(resistor_with(tables + "goals.large = { type = 'parameter', maximize = 'R' }"), 5)
          .front;
  CHECK(front.size() == 5);
  for (const Design& point : front) {
    const double high = point.parameter("R") * 1.081;
    if (high > 65)
      CHECK(point.goal("g").value == Approx(decibels((high - 50) / (high + 50))).margin(0.1));
    CHECK(point.yield->yield >= 0.9);
  }
  const Problem stepped = with_tables(resistor_with(tables), R"toml(
    parameters.Z = 50
    cell.P.impedance = "Z"
    retune = { parameter = "Z", start = 30, stop = 90, points = 4 })toml");
  for (const Design& row : retune(stepped).table) {
    CHECK(row.goal("g").value == Approx(decibels(0.045)).margin(0.3));
    CHECK(row.parameter("R") == Approx(row.parameter("Z")).epsilon(0.015));
  }
}

TEST_CASE("a yield needs tolerances, and a share that samples can show") {
  CHECK_THAT(complaint("extends = 'circulator.toml'\nsearch.yield = '90 %'"),
             ContainsSubstring("needs a parameter with a tolerance"));
  for (const std::string share : {"90", "'100 %'", "-0.1"}) {
    CHECK_THAT(complaint("extends = 'circulator-hardware.toml'\nsearch.yield = " + share),
               ContainsSubstring("at most 99.9 %"));
  }
  CHECK_THAT(
      complaint("extends = 'circulator-hardware.toml'\nsearch = { yield = 0.99, samples = 50 }"),
      ContainsSubstring("too few"));
}

}  // namespace loopsynth::testing
