// What a synthesis reaches, against closed forms and the best designs known.
#include "support/ngspice.hpp"
#include "support/open_problems.hpp"

namespace loopsynth::testing {
namespace {

const std::string free_source = "parameters.Z = { value = 50, min = 5, max = 500 }\n";

/// Fano's widest low-pass band, in Hz, with `degree` reactances, the load's own included.
double fano_width(int degree, double reflection) {
  double widest = 0;
  for (int step = 1; step < 30000; ++step) {
    const double zeros = step * 1e-4;
    const double poles = std::acosh(std::cosh(degree * zeros) / reflection) / degree;
    widest =
        std::max(widest, 2 * std::sin(pi / 2 / degree) / (std::sinh(poles) - std::sinh(zeros)));
  }
  return widest / (two_pi * load_seconds);
}

double width_with(const Result& result, int parts) {
  const Design& design = result.front.at(parts);
  return design.status == Status::met ? design.goal("width").value : 0;
}

void check_decay(const Problem& problem, const Result& result, double seconds) {
  for (const Design& point : result.front) {
    INFO(point.topology);
    CHECK(Waves(problem.with(point), {.growth = true, .duration = seconds}).growth_rate() < 0);
  }
}

/// `widths` are for 0, 1, … parts; the last holds for any more.
void check_shipped(const std::string& name, int seed, const std::vector<double>& widths,
                   double seconds, const std::string& changes = {}) {
  CAPTURE(name, seed);
  const Problem problem = extended(name, changes);
  const Result result = synthesize(problem, {.seed = seed});
  CHECK(result.design.status == Status::met);
  for (int parts = 0; parts < count(result.front); ++parts)
    CHECK(width_with(result, parts) >= widths[std::min(parts, count(widths) - 1)]);
  check_points(problem, result);
  check_decay(problem, result, seconds);
}

// Each is 1 % below the best of `optimize` on every topology, or the figure that was asked for.
const std::vector circulator_widths{60.3e6, 58.9e6, 102.7e6, 229e6};
const std::vector amplifier_widths{226.2e6, 236.7e6, 999e6, 1322e6};
const std::vector antenna_widths{5.13e6, 5.13e6, 8.92e6, 9.2e6};

void check_chebyshev_match(int seed, double slower) {
  const Problem problem = rc_load(4, free_source + matched_around(2e8 / slower), slower);
  const Result result = synthesize(problem, {.seed = seed});
  const double reflection = std::pow(10, -14.0 / 20);
  const double bound = 1 / (2 * load_seconds * -std::log(reflection));
  CHECK(width_with(result, 1) * slower == Approx(fano_width(2, reflection)).epsilon(1e-3));
  for (int parts = 2; parts <= 4; ++parts) {
    // A transmission zero beside the band gains on a Chebyshev response.
    CHECK(width_with(result, parts) * slower >= fano_width(parts + 1, reflection));
    CHECK(width_with(result, parts) * slower < bound);
  }
  const std::vector<BodeFano> bounds = result.synthesis.value_or(Synthesis()).bode_fano;
  REQUIRE(bounds.size() == 1);
  CHECK(bounds[0].limit * slower == Approx(bound).epsilon(1e-6));
  CHECK(bounds[0].reached == result.design.goal("width").value);
  check_points(problem, result);
}

}  // namespace

TEST_CASE("an RC load gets its Chebyshev match, or a better one") {
  check_chebyshev_match(1, 1);
}

TEST_CASE("an RC load gets that match at any scale", "[.long]") {
  check_chebyshev_match(2, 1e6);
  check_chebyshev_match(3, 1e-2);
}

TEST_CASE("the match over a given band is bounded as Bode has it") {
  const Result result = synthesize(rc_load(3, free_source + R"(
    goals.level = { type = "level", probe = "match", band = [1.8e9, 2.2e9], sense = "minimize" })"));
  const std::vector<BodeFano> bounds = result.synthesis.value_or(Synthesis()).bode_fano;
  REQUIRE(bounds.size() == 1);
  CHECK(bounds[0].limit == Approx(-decibels_per_neper / (2 * load_seconds * 4e8)).epsilon(1e-6));
  // Three parts make two resonators, whose band is that of the low-pass of degree 2.
  CHECK(fano_width(2, std::pow(10, result.design.goal("level").value / 20)) ==
        Approx(4e8).epsilon(0.02));
}

TEST_CASE("a series RC load is bounded at low frequencies, and a resistor not at all") {
  const std::string goal =
      "goals.level = { type = 'level', probe = 'match', band = [1e8, 2e8], sense = 'minimize' }\n";
  const auto bounds = [&](const std::string& nodes) {
    return synthesize(rc_load(1, goal + nodes)).synthesis.value_or(Synthesis()).bode_fano;
  };
  const std::vector<BodeFano> series =
      bounds("cell.C.nodes = ['a', 'b']\ncell.R.nodes = ['b', '0']");
  REQUIRE(series.size() == 1);
  CHECK(series[0].limit == Approx(-decibels_per_neper * pi * load_seconds * two_pi * 2e8));
  CHECK(bounds("cell.C = { type = 'resistor', value = 100 }").empty());
}

TEST_CASE("a band that reaches the end of its scan says so") {
  CHECK_THAT(lines_of(analyze(rc_load(0, matched_around(1e6))).warnings),
             ContainsSubstring("only up to 10 MHz"));
  CHECK_THAT(lines_of(analyze(rc_load(0, matched_around(5e7))).warnings),
             !ContainsSubstring("only up to"));
}

TEST_CASE("the amplifier gets the best networks known of up to two parts") {
  check_shipped("tank-amplifier-synthesis", 1, amplifier_widths, 2e-8,
                "networks.match.max_elements = 2");
}

TEST_CASE("each shipped synthesis gets the best networks known, from three seeds", "[.long]") {
  const int seed = GENERATE(1, 2, 3);
  check_shipped("circulator-synthesis", seed, circulator_widths, 4e-8);
  check_shipped("tank-amplifier-synthesis", seed, amplifier_widths, 2e-8);
  check_shipped("antenna-synthesis", seed, antenna_widths, 2e-5);
}

TEST_CASE("a synthesis for yield and mismatch beats the network that was guessed", "[.long]") {
  const int seed = GENERATE(1, 2, 3);
  const Problem problem = shipped("circulator-buildable-synthesis");
  const Result result = synthesize(problem, {.seed = seed});
  CHECK(result.design.status == Status::met);
  CHECK(result.design.goal("width").value > 200e6);
  CHECK(result.design.stability.max_vswr.value_or(0) >= 2);
  CHECK(result.yield.value_or(Yield()).yield >= 0.9);
  check_points(problem, result);
  check_decay(problem, result, 4e-8);
}

}  // namespace loopsynth::testing
