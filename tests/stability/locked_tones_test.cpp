// Tones in an exact relation: one harmonic per physical frequency.
#include "model/netlist.hpp"
#include "support/checks.hpp"
#include "support/ngspice.hpp"
#include "support/random_loop.hpp"

namespace loopsynth::testing {
namespace {

Problem tank_under(const std::string& tones, const std::string& names, const std::string& idler) {
  return problem_of(fmt::format(R"toml(
    parameters = {{ f = "1.1 GHz", M = 0.1 }}
    loop.cells = 1
    probes = {{ gain = "S(P, P)", idler = "S(P@{}, P)" }}
    [tones]
    {}
    [cell]
    P = {{ type = "port", nodes = ["p", "0"], impedance = 50 }}
    Cc = {{ type = "capacitor", nodes = ["p", "a"], value = "0.45 pF" }}
    C = {{ type = "capacitor", nodes = ["a", "0"], value = "2 pF", tones = [{}] }}
    L = {{ type = "inductor", nodes = ["a", "0"], value = "2.15 nH", q = 80, at = "2.2 GHz" }})toml",
                                idler, tones, names));
}

Problem sum_tone(const std::string& third) {
  return tank_under(fmt::format(R"toml(
    a = {{ frequency = "1.3 GHz", depth = 0.17, phase = 0 }}
    b = {{ frequency = "3.1 GHz", depth = 0.17, phase = 0 }}
    c = {{ frequency = "{}", depth = 0.117, phase = 0 }})toml",
                                third),
                    "'a', 'b', 'c'", "(0,0,-1)");
}

/// Of the signals near 1 GHz, the one whose image and sidebands keep farthest from it, so that a
/// short transient can tell them apart.
double clear_frequency(const Problem& problem) {
  const std::vector<double> offsets = fields(problem.with(Overrides{{}, "2"}), {}, 0).frequency;
  std::pair<double, double> best{0, 0};
  for (const double frequency : linspace(0.9e9, 1.1e9, 41)) {
    double clearance = infinity;
    for (const double offset : offsets)
      clearance = std::min(clearance, std::abs(2 * frequency + offset));
    best = std::max(best, {clearance, frequency});
  }
  return best.second;
}

void check_related_tones(int seed) {
  INFO("seed " << seed);
  LoopTraits traits = traits_for(seed);
  traits.related_tones = seed % 5 < 3 ? 2 : 3;
  Problem problem = random_loop(seed, traits).with(Overrides{{}, "auto"});
  // Every other loop is pumped at twice a resonance, where it may well oscillate.
  if (seed % 2 == 1) {
    const Mode signal = suggest(problem, {0, 1e9, false}).pairings.at(0).signal;
    problem = problem.with(Overrides{
        {{"f1", fmt::format("{}", 2.02 * signal.frequency)}, {"step1", "0"}, {"M1", "0.2"}}});
  }
  // Two free pumps that all but coincide make a drift, which may be unknown, and not a relation.
  const std::vector<double> pumps =
      tone_frequencies(model_of(problem), start_values(model_of(problem)));
  if (pumps[0] != pumps[1] && std::abs(pumps[1] / pumps[0] - 1) < 0.01)
    problem = problem.with(Overrides{{{"f2", "1.1*f1 + 7 MHz"}}});
  const Stability ours = analyze(problem).design.stability;
  INFO(ours.reason);
  REQUIRE(ours.verdict != Verdict::unknown);
  const double rate = ours.growth_rate.value_or(0);
  // Long enough for the beats of a mode and its image to average out. ngspice gives up on
  // more than about 30 nepers of growth.
  const double ringing = std::min((rate > 0 ? 24 : 60) / std::abs(rate), 8e-7);
  const auto theirs = [&](int steps) {
    return Approx(Waves(problem, {.growth = true, .duration = ringing, .steps_per_period = steps})
                      .growth_rate())
        .epsilon(0.1)
        .margin(1 / ringing);
  };
  // Coarse steps detune a resonance, which counts near a threshold; ngspice then gets finer ones.
  if (rate != theirs(50)) CHECK(rate == theirs(150));
  const double duration = std::max(16 / std::abs(rate), 2e-7);
  if (rate > 0 || duration > 5e-7) return;
  const double frequency = clear_frequency(problem);
  const Waves driven(problem,
                     {.frequency = frequency, .duration = duration, .steps_per_period = 70});
  CHECK(gap(driven.phasor(fmt::format("b_{}", 1 % model_of(problem).cells), frequency),
            probe_at(problem, "tank", frequency)) < 5e-3);
}

}  // namespace

TEST_CASE("two tones in a ratio equal one tone with two terms") {
  const auto [low, high, idler] = GENERATE(table<int, int, std::string>(
      {{1, 2, "(0,-2)"}, {1, 2, "(-2,-1)"}, {2, 3, "(-2,0)"}, {2, 3, "(1,-2)"}, {1, 4, "(0,-1)"}}));
  std::vector<std::string> terms(high, "0");
  terms.at(low - 1) = "1";
  terms.at(high - 1) = "[0.3, 0.4]";
  const Problem one = tank_under(
      fmt::format("a = {{ frequency = 'f', depth = 'M', phase = 0, coefficients = [{}] }}",
                  fmt::join(terms, ", ")),
      "'a'", "-4");
  const Problem two = tank_under(fmt::format(R"toml(
    a = {{ frequency = "{}*f", depth = "M", phase = 0 }}
    b = {{ frequency = "{}*f", depth = "M/2", phase = 0, coefficients = [[0.6, 0.8]] }})toml",
                                             low, high),
                                 "'a', 'b'", idler);
  INFO(low << ":" << high << " at " << idler);
  CHECK(largest_gap(evaluate(two, {2.17e9, 2.26e9}).values,
                    evaluate(one, {2.17e9, 2.26e9}).values) < 1e-4);
  CHECK(analyze(two).design.stability.growth_rate.value_or(0) ==
        Approx(analyze(one).design.stability.growth_rate.value_or(1)).epsilon(1e-3));
  CHECK(gradient_error(two, {"f", "M"}, 2.17e9) < 1e-5);
}

TEST_CASE("a tone at the sum of two others is locked to them") {
  const Problem problem = sum_tone("1.3 GHz + 3.1 GHz");
  const Stability stability = analyze(problem).design.stability;
  CHECK(stability.verdict == Verdict::unstable);
  CHECK(
      stability.growth_rate.value_or(0) ==
      Approx(
          Waves(problem, {.growth = true, .duration = 3e-7, .steps_per_period = 200}).growth_rate())
          .epsilon(0.03));
  CHECK_THAT(problem.describe(), ContainsSubstring("2 independent tones"));
}

TEST_CASE("tones that drift slowly through a lock are judged at its worst phase") {
  const Stability stability = analyze(sum_tone("4.4 GHz + 10 Hz")).design.stability;
  CHECK(stability.verdict == Verdict::unstable);
  CHECK_THAT(stability.reason, ContainsSubstring("10 Hz from an exact relation"));
}

TEST_CASE("related tones give the same on one cell and on the whole loop") {
  const int seed = GENERATE(range(0, 14));
  LoopTraits traits = traits_for(seed);
  traits.related_tones = 2;
  const Problem problem = random_loop(seed, traits).with(Overrides{{}, "7"});
  INFO(seed);
  CHECK(gap_to_whole_loop(problem, {0.93e9}) < 1e-6);
  CHECK(gradient_error(problem, {"M1", "M2", "f1", "C1"}, 0.93e9) < 1e-6);
}

TEST_CASE("loops on two or three related tones agree with ngspice") {
  check_related_tones(GENERATE(0, 3));
}

TEST_CASE("many more loops on related tones agree with ngspice", "[.long]") {
  check_related_tones(GENERATE(1, 2, range(4, 70)));
}

TEST_CASE("a search may pass corners at which its tones happen to lock") {
  // Every corner is a lock that breaks the loop's symmetry, and the objective leads to one.
  const Design design = optimize(extended("tank-amplifier", R"toml(
    parameters.fm = { value = "11.3 GHz", min = "10 GHz", max = "12 GHz" }
    parameters.f2 = { value = "5.3 GHz", min = "4 GHz", max = "6 GHz" }
    tones.other = { frequency = "f2", depth = 0.03, phase = 0 }
    cell.C.tones = ["pump", "other"]
    goals.high = { type = "parameter", maximize = "fm + f2" }
    goals.tame = { type = "mask", probe = "gain", at = "5.1 GHz", max = 30 })toml"))
                            .design;
  CHECK(design.status == Status::met);
  CHECK(design.goal("high").value == Approx(18e9));
}

}  // namespace loopsynth::testing
