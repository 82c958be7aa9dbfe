// The exponents of switched circuits, against closed forms, the harmonic method and ngspice.
#include "stability/judgement.hpp"
#include "stability/pole_tracker.hpp"
#include "support/ngspice.hpp"
#include "support/random_switched.hpp"
#include "support/stepped_switched.hpp"

namespace loopsynth::testing {
namespace {

Stability switched_stability(const Problem& problem, bool with_headroom = true) {
  const Judgement judgement(model_of(problem), start_values(model_of(problem)));
  return with_headroom ? judgement.with_headroom() : judgement.stability;
}

/// Pumped at twice its resonance, with a load that is a resistor or a switch.
Problem loaded_tank(double depth, const std::string& clock, const std::string& load) {
  return problem_of(fmt::format(R"toml(
    parameters = {{ M = {}, duty = 0.4, fp = "2.01 GHz" }}
    tones = {{ pump = {{ frequency = "fp", depth = "M" }}{} }}
    [cell]
    P = {{ type = "port", nodes = ["a", "0"], impedance = 2000 }}
    C = {{ type = "capacitor", nodes = ["a", "0"], value = "5 pF", tones = ["pump"] }}
    L = {{ type = "inductor", nodes = ["a", "0"], value = "5 nH" }}
    X = {{ nodes = ["a", "0"], {} }})toml",
                                depth, clock.empty() ? "" : ", clock.frequency = '" + clock + "'",
                                load));
}

Problem shallow_or_deep(int seed) {
  return random_switched(seed).with(Overrides{{{"M", seed / 6 % 2 == 1 ? "0.3" : "0.04"}}});
}

void check_switched_rates(const std::vector<int>& seeds) {
  int unstable = 0;
  for (const int seed : seeds) {
    const Problem problem = shallow_or_deep(seed);
    const Stability ours = switched_stability(problem, false);
    INFO("seed " << seed << ": " << ours.reason);
    REQUIRE(ours.verdict != Verdict::unknown);
    const double duration = std::clamp(20 / std::abs(*ours.growth_rate), 4e-8, 4e-7);
    const double theirs =
        Waves(problem, {.growth = true, .duration = duration, .steps_per_period = 150})
            .growth_rate();
    // A line has modes without end, of which each method follows only some.
    CHECK(*ours.growth_rate == Approx(theirs).epsilon(seed % 2 == 0 ? 0.1 : 0.25).margin(1e7));
    unstable += ours.verdict == Verdict::unstable ? 1 : 0;
  }
  CHECK(unstable > 0);
}

}  // namespace

TEST_CASE("each path of an N-path filter decays by its share of the period") {
  const double clock = GENERATE(1e3, 1e7, 1e9, 1e12);
  const Problem problem = extended(
      "n-path",
      fmt::format("tones.clock.frequency = '{} Hz'\ncell.S.off = 1e15\nprobes.folded = 'V(rf, P)'",
                  clock));
  const Stability stability = switched_stability(problem);
  CHECK(stability.verdict == Verdict::stable);
  CHECK(!stability.headroom);
  const double rate = -0.25 / (55 * 50e-12);
  if (clock > 1e6) {
    CHECK(stability.growth_rate.value_or(0) == Approx(rate).epsilon(1e-4));
  } else {
    CHECK_THAT(stability.reason, ContainsSubstring("at least at this rate"));
    CHECK(stability.growth_rate.value_or(0) > rate);
    CHECK(stability.growth_rate.value_or(0) < -20 * clock);
  }
}

TEST_CASE("a switch that changes nothing leaves rate, frequency and headroom as they are") {
  const double depth = GENERATE(0.02, 0.1);
  const std::string clock = GENERATE("fp", "fp / 7", "3 * fp / 2", "0.31234 GHz", "1.234 MHz");
  INFO(depth << " " << clock);
  const Stability plain =
      switched_stability(loaded_tank(depth, "", "type = 'resistor', value = 1000"));
  const Stability timed = switched_stability(
      loaded_tank(depth, clock, "type = 'switch', tone = 'clock', on = 1000, off = 1000"));
  REQUIRE(timed.verdict == plain.verdict);
  CHECK(*timed.growth_rate == Approx(*plain.growth_rate).epsilon(2e-3));
  CHECK(*timed.frequency == Approx(*plain.frequency).epsilon(0.02));
  CHECK(timed.headroom.value_or(0) == Approx(*plain.headroom).epsilon(1e-3));
}

TEST_CASE("the rates of random switched circuits agree with ngspice") {
  check_switched_rates({3, 4, 6, 7, 9, 10});
}

TEST_CASE("the rates of nine switched circuits agree with ngspice", "[.long]") {
  check_switched_rates({3, 4, 5, 6, 7, 8, 9, 10, 11});
}

TEST_CASE("the rates of sixty switched circuits agree with fine time steps", "[.long]") {
  int unstable = 0;
  int outlasted = 0;
  for (int seed = 12; seed < 72; ++seed) {
    const Problem problem = shallow_or_deep(seed);
    const Stability ours = switched_stability(problem, false);
    INFO("seed " << seed << ": " << ours.reason);
    REQUIRE(ours.verdict != Verdict::unknown);
    unstable += ours.verdict == Verdict::unstable ? 1 : 0;
    const double theirs = stepped_growth_rate(problem, seed);
    const double share = !ours.reason.empty() ? 0.03 : seed % 2 == 0 ? 0.002 : 0.01;
    if (*ours.growth_rate == Approx(theirs).epsilon(share)) continue;
    // A line's mode above those that are followed may outlast them. No pump reaches it, so it
    // decays at least by the line's loss: 1 dB in at most 200 degrees at 1 GHz.
    ++outlasted;
    CHECK(seed % 2 == 1);
    CHECK(*ours.growth_rate < theirs);
    CHECK(theirs < -1 / decibels_per_neper / (200 / 360e9));
  }
  CHECK(unstable > 0);
  CHECK(outlasted <= 5);
}

TEST_CASE("a search keeps a switched amplifier from oscillating") {
  const Problem tank =
      loaded_tank(0.02, "fp / 4", "type = 'switch', tone = 'clock', on = 500, duty = 'duty'");
  const Model& model = model_of(tank);
  const std::vector<double> numbers = start_numbers(model);
  PoleTracker tracker(model, 4);
  const Dual growth = tracker.relative_growth(make_values(model, numbers, {0, 1}), 1)[0];
  for (int i = 0; i < 2; ++i) {
    const auto at = [&](double factor) {
      std::vector<double> moved = numbers;
      moved[i] *= factor;
      return tracker.relative_growth(make_values(model, moved), 1)[0].value;
    };
    CHECK(growth.slope(i) == Approx((at(1.001) - at(0.999)) / (0.002 * numbers[i])).epsilon(1e-3));
  }

  const Result result = optimize(with_tables(tank, R"toml(
    parameters.M = { value = 0.02, min = 0, max = 0.3 }
    probes.gain = "S(P, P)"
    goals.most = { type = "parameter", maximize = "M" }
    search.headroom = "10 %")toml"));
  CHECK(result.design.status == Status::met);
  CHECK(result.design.stability.headroom.value_or(0) == Approx(1.1).epsilon(0.01));
}

}  // namespace loopsynth::testing
