#include "model/random.hpp"
#include "support/checks.hpp"

namespace loopsynth::testing {
namespace {

constexpr std::array<double, 3> drifts{0.97, 1.02, 1.04};

/// With noise at −50 dB.
Network noisy(const Problem& device, int seed) {
  Network data = network(device);
  Random random({static_cast<std::uint64_t>(seed), 5});
  for (Complex& value : data.s) {
    const double re = random.normal();
    value += std::pow(10, -2.5) / std::sqrt(2) * Complex(re, random.normal());
  }
  return data;
}

/// The capacitors as a taper, which owes nothing to each_cell.
Problem drifted(const std::string& name) {
  return extended(name, "cell.C.value = '7.8 pF * (0.97 + 0.065*cell - 0.015*cell^2)'");
}

void check_trims(int seed) {
  const double symmetric = *optimize(shipped("circulator-target")).design.cost;
  const Problem problem = shipped("circulator-trims");
  const Result result = retune(problem, {noisy(drifted("circulator"), seed)}, {.seed = seed});
  CHECK(result.fit->good);
  Design real = result.design;
  for (int cell = 0; cell < 3; ++cell) {
    const int index = index_of(real.parameters, fmt::format("C0[{}]", cell));
    CHECK(real.parameters[index].value == Approx(7.8e-12 * drifts[cell]).epsilon(0.003).scale(0));
    real.parameters[index].value = 7.8e-12 * drifts[cell];
  }
  CHECK(*analyze(problem.with(real)).design.cost <= 1.05 * symmetric);
}

}  // namespace

TEST_CASE("a value for each cell is the taper that it spells out") {
  const Problem listed = extended("circulator", R"toml(
    parameters.C0 = ["7.566 pF", "7.956 pF", "8.112 pF"]
    parameters.step = { value = [110, 135, 7], each_cell = true }
    cell.C.value = "C0")toml");
  const Problem tapered = with_tables(drifted("circulator"), R"toml(
    parameters.step = 0
    cell.C.tones = [{ tone = "pump", phase = "97.5 deg*cell + 12.5 deg*cell^2" }])toml");
  CHECK(largest_gap(evaluate(listed, {1.6e9, 1.7e9}).values,
                    evaluate(tapered, {1.6e9, 1.7e9}).values) < 1e-9);
  CHECK(gradient_error(listed, {"C0[0]", "C0[2]", "step[0]", "step[1]", "M"}, 1.66e9) < 1e-6);
  const Problem alike = extended("circulator", "parameters.M = { value = 0.35, each_cell = true }");
  CHECK_THAT(alike.describe(), ContainsSubstring("one cell"));
  CHECK(gradient_error(alike, {"M[1]"}, 1.66e9) < 1e-6);
}

TEST_CASE("one cell's value can be set, which takes it alone out of the search") {
  const Problem problem = extended("circulator-target", "parameters.M.each_cell = true");
  const Problem one = problem.with(Overrides{{{"M[1]", "0.46"}}});
  const Design design = optimize(one).design;
  CHECK(design.parameter("M[1]") == 0.46);
  CHECK(design.parameter("M[0]") != 0.2);
  CHECK(analyze(Problem::parse(one.with(design).to_toml())).design.cost == design.cost);
  for (const ParameterInfo& parameter : problem.with(Overrides{{{"M", "0.3"}}}).parameters()) {
    if (parameter.name.starts_with("M[")) CHECK((parameter.value == 0.3 && !parameter.min));
  }
  CHECK_THROWS_AS(problem.with(Overrides{{{"M[3]", "0.3"}}}), InputError);
  CHECK_THROWS_WITH(shipped("circulator-target", {{"M[0]", "0.3"}}),
                    ContainsSubstring("each_cell = true"));
}

TEST_CASE("mistakes with each_cell are named") {
  const auto about = [](const std::string& tables) {
    return complaint("extends = 'circulator-hardware.toml'\n" + tables);
  };
  CHECK_THAT(about("parameters.C0.value = ['7 pF', '8 pF']"),
             ContainsSubstring("each of the 3 cells"));
  CHECK_THAT(about("parameters.C0.value = ['7 pF', '8 nH', '7 pF']"),
             ContainsSubstring("is an inductance"));
  CHECK_THAT(about("parameters.fm.each_cell = true"),
             ContainsSubstring("fm has one for each cell"));
  CHECK_THAT(about("fit.M = { min = 0.1, max = 0.4, each_cell = true }"),
             ContainsSubstring("say each_cell = true here too"));
  CHECK_THAT(about("parameters.M.fixed = [1]"), ContainsSubstring("needs each_cell"));
}

TEST_CASE("three unlike capacitors are fitted, and trims restore the circulator") {
  check_trims(1);
}

TEST_CASE("trims restore the circulator whatever the noise of its measurement", "[.long]") {
  check_trims(GENERATE(range(2, 6)));
}

TEST_CASE("measurements at two pump settings part what one cannot") {
  // The depth is a·M + b, and one setting of M shows only that sum.
  const Problem problem = extended("circulator-hardware", R"toml(
    parameters = { a = 1, b = 0 }
    tones.pump.depth = "a*M + b"
    fit = { a = { min = 0.7, max = 1.2 }, b = { min = 0, max = 0.05 } })toml");
  const Problem device = problem.with(Overrides{{{"a", "0.9"}, {"b", "0.02"}}});
  const Settings low{{"M", "0.2"}, {"fm", "2.6 GHz"}};
  const Measurement first{noisy(device, 1), {}, true};
  const Network second = noisy(device.with(Overrides{low}), 2);
  const auto value_in = [](const Result& result, const char* name) {
    return result.fit->values.at(index_of(result.fit->values, name));
  };
  CHECK_FALSE(value_in(retune(problem, first), "a").determined);
  const Result both = retune_from(problem, {first, {second, {}, true, low}});
  CHECK(both.fit->good);
  CHECK(both.fit->delays.size() == 3);
  CHECK(value_in(both, "a").value == Approx(0.9).epsilon(0.005));
  CHECK(value_in(both, "b").value == Approx(0.02).margin(0.002));
  CHECK_FALSE(retune_from(problem, {first, {second}}).fit->good);
  CHECK_THROWS_WITH(retune_from(problem, {{second, {}, false, {{"a", "1"}}}}),
                    ContainsSubstring("is fitted"));
}

TEST_CASE("retuning wins back what a trim can reach") {
  // A series trim of ±3 Ω reaches builds within 3 Ω, plus the mask's 1 Ω, of ±10 Ω.
  const Problem problem = problem_of(R"toml(
    parameters.R = { value = 50, tolerance = "20 %" }
    parameters.trim = { value = 0, min = -3, max = 3 }
    cell.P = { type = "port", nodes = ["a", "0"], impedance = 50 }
    cell.R = { type = "resistor", nodes = ["a", "0"], value = "R + trim" }
    probes.match = "S(P, P)"
    goals.g = { type = "mask", probe = "match", at = "1 GHz", max = "-40 dB" })toml");
  const Yield tuned = *retuned_yield(problem, 2000, {"trim"}).yield;
  CHECK(*tuned.untuned == yield(problem, 2000).yield->yield);
  CHECK(*tuned.untuned == Approx(0.1).margin(0.02));
  CHECK(tuned.yield == Approx(0.4).margin(0.03));
  CHECK_THROWS_WITH(retuned_yield(problem), ContainsSubstring("nothing to retune"));
  CHECK_THROWS_WITH(retuned_yield(problem, 10, {"R"}), ContainsSubstring("continuous range"));
}

TEST_CASE("trims in each cell raise a circulator's yield") {
  const Problem problem = shipped("circulator-trims");
  const Yield tuned = *retuned_yield(problem.with(optimize(problem).design), 30).yield;
  CHECK(*tuned.untuned < 0.6);
  CHECK(tuned.yield == 1);
}

}  // namespace loopsynth::testing
