#include "support/support.hpp"

namespace loopsynth::testing {

TEST_CASE("a map equals separate analyses, and marks what oscillates or is not physical") {
  const Problem problem = extended("tank-amplifier-band", "parameters.M.max = 0.6");
  const Map grid = *map(problem, {"M", "fm", 7}).map;
  REQUIRE(grid.points.size() == 49);
  int unstable = 0;
  for (const Design& point : grid.points) {
    CHECK(point.flags.empty() == (point.parameter("M") < 0.4999));
    if (!point.flags.empty()) continue;
    const Design alone =
        analyze(problem.with(Overrides{{{"M", fmt::format("{}", point.parameter("M"))},
                                        {"fm", fmt::format("{}", point.parameter("fm"))}}}))
            .design;
    CHECK(point.stability.growth_rate == alone.stability.growth_rate);
    CHECK(point.goal("width").value == alone.goal("width").value);
    unstable += point.stability.verdict == Verdict::unstable ? 1 : 0;
  }
  CHECK(unstable > 0);
}

TEST_CASE("the yield of a divider matches its closed form") {
  // The mask holds for R below 105 Ω: three quarters of a uniform ±10 %, or 1.5 σ of a normal one.
  const auto [keys, expected] = GENERATE(table<std::string, double>(
      {{"", 0.75}, {", per_cell = true", 0.75}, {", distribution = 'normal'", 0.9332}}));
  const Yield found = *yield(problem_of(fmt::format(R"toml(
    parameters = {{ C = {{ value = "1 fF", tolerance = "5 %" }}, R = {{ value = 100, tolerance = "10 %"{} }} }}
    loop.cells = 2
    probes.match = "S(P[1], P[1])"
    goals.match = {{ type = "mask", probe = "match", at = "1 MHz", max_vswr = 2.1 }}
    cell.P = {{ type = "port", nodes = ["a", "0"], impedance = 50 }}
    cell.R = {{ type = "resistor", nodes = ["a", "0"], value = "R" }}
    cell.C = {{ type = "capacitor", nodes = ["a", "0"], value = "C" }})toml",
                                                    keys)),
                             2000)
                           .yield;
  CHECK(found.yield == Approx(expected).margin(0.03));
  CHECK(found.high - found.low ==
        Approx(2 * 1.96 * std::sqrt(found.yield * (1 - found.yield) / 2000)).epsilon(0.02));
  CHECK((found.importance[0].name == "R" && found.importance[0].value > 0.95 &&
         found.importance[1].value < 0.02));
}

TEST_CASE("the share that oscillates follows from the headroom") {
  const Problem problem =
      extended("tank-amplifier", "parameters.M = { value = 0.18, tolerance = '10 %' }");
  const Result result = yield(problem, 600, {.threads = 1});
  CHECK(result.yield->oscillating ==
        Approx((1.1 - *result.design.stability.headroom) / 0.2).margin(0.05));
  CHECK(to_json(result) == to_json(yield(problem, 600, {.threads = 2})));
}

TEST_CASE("phase errors spread a circulator's isolation") {
  const std::string per_cell = GENERATE("true", "false");
  const Yield found =
      *yield(
           extended("circulator",
                    "parameters.step = { value = 120, tolerance = '5 deg', per_cell = " + per_cell +
                        " }\n"
                        "goals.iso = { type = 'level', probe = 'isolation', at = 1.66e9, sense = "
                        "'minimize' }"),
           40)
           .yield;
  const auto [low, high] = std::ranges::minmax(found.goals[0].values);
  CHECK(high - low > 0.1);
  CHECK(found.yield == 1);
}

TEST_CASE("a follower with a tolerance of its own still follows") {
  // The mask holds for R up to 50.5 Ω, which is 55 % of a uniform 45 to 55 Ω.
  const Problem problem = problem_of(R"toml(
    parameters.R0 = { value = "25 ohm", tolerance = "10 %" }
    parameters.R = { value = "2*R0", tolerance = "0.1 %" }
    loop.cells = 1
    probes.v = "V(a, P)"
    goals.low = { type = "mask", probe = "v", at = "1 MHz", max = "-5.9775 dB" }
    cell.P = { type = "port", nodes = ["a", "0"], impedance = 50 }
    cell.R = { type = "resistor", nodes = ["a", "0"], value = "R" })toml");
  CHECK(yield(problem, 4000).yield->yield == Approx(0.55).margin(0.025));
  CHECK(analyze(problem.with(Overrides{{{"R0", "30 ohm"}}})).design.parameter("R") == 60);
}

TEST_CASE("samples of unknown stability make the yield a range") {
  const bool allowed = GENERATE(false, true);
  const Result result = yield(problem_of(fmt::format(R"toml(
    parameters.R = {{ value = 100, tolerance = "10 %" }}
    search.allow_unknown_stability = {}
    loop.cells = 1
    probes.match = "S(P, P)"
    goals.match = {{ type = "mask", probe = "match", at = "1 GHz", max_vswr = 2.1 }}
    cell.P = {{ type = "port", nodes = ["a", "0"], impedance = 50 }}
    cell.R = {{ type = "resistor", nodes = ["a", "0"], value = "R" }}
    tones.pump = {{ frequency = "30 GHz", depth = 0.1 }}
    cell.C = {{ type = "capacitor", nodes = ["a", "0"], value = "1e-18 F", tones = ["pump"] }}
    cell.X = {{ type = "touchstone", nodes = ["a"], data = "# GHz S RI\n0.5 1 0\n2 1 0" }})toml",
                                                     allowed)),
                              1000);
  const Yield found = result_from_json(to_json(result)).yield.value_or(Yield());
  REQUIRE(found.range.size() == 2);
  CHECK(found.range[0] == 0);
  CHECK(found.range[1] == Approx(0.75).margin(0.04));
  CHECK(found.yield == found.range[allowed ? 1 : 0]);
  CHECK((found.low == 0 && found.high > found.range[1]));
}

}  // namespace loopsynth::testing
