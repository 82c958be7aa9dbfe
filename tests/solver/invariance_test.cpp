// What a result must not depend on: the frequencies that are looked at, and the units' size.
#include "model/random.hpp"
#include "support/random_loop.hpp"

namespace loopsynth::testing {
namespace {

/// Every third loop has related tones.
LoopTraits varied_traits(int seed) {
  LoopTraits traits = traits_for(seed);
  traits.related_tones = seed % 3 == 2 ? 2 : 0;
  traits.lossless = seed % 7 == 6;
  return traits;
}

void check_goals_leave_stability(int seed) {
  INFO("seed " << seed);
  const Problem problem = random_loop(seed, varied_traits(seed));
  const Stability own = analyze(problem).design.stability;
  Random random({static_cast<std::uint64_t>(seed), 3});
  for (const double frequency : {1.0, std::pow(10, random.uniform(0, 12)), 1e12}) {
    const std::vector<std::string> changes{
        fmt::format("goals.g = {{ type = 'mask', probe = 'match', at = '{} Hz', max = 9 }}",
                    frequency),
        fmt::format("sweep = {{ start = '{} Hz', stop = '{} Hz', points = 3 }}", frequency,
                    2 * frequency)};
    for (const std::string& change : changes) {
      INFO(change);
      const Stability other = analyze(with_tables(problem, change)).design.stability;
      CHECK(other.verdict == own.verdict);
      CHECK(other.growth_rate == own.growth_rate);
      CHECK(other.headroom == own.headroom);
    }
  }
}

Problem scaled_loop(int seed, double hertz, double ohms) {
  LoopTraits traits = varied_traits(seed);
  traits.hertz = hertz;
  traits.ohms = ohms;
  return with_tables(random_loop(seed, traits),
                     fmt::format(R"toml(
    probes.noise = "NF(P[0], P[0])"
    goals.peak = {{ type = "level", probe = "tank", band = [{}, {}], sense = "minimize" }}
    goals.width = {{ type = "bandwidth", around = {}, where = [{{ probe = "tank", min = -25 }}] }})toml",
                                 0.8e9 * hertz, 1.2e9 * hertz, 1e9 * hertz));
}

void check_scaling(int seed) {
  const Problem problem = scaled_loop(seed, 1, 1);
  const Design own = analyze(problem).design;
  const std::vector<Mode> resonances = modes(problem, true).modes->resonances;
  for (const double hertz : {1e-6, 1e6}) {
    for (const double ohms : {1e-6, 1e6}) {
      INFO("seed " << seed << ", frequencies times " << hertz << ", impedances times " << ohms);
      const Problem scaled = scaled_loop(seed, hertz, ohms);
      const Design other = analyze(scaled).design;
      for (const Trace& trace : own.probes)
        CHECK(largest_gap(other.probe(trace.name).values, trace.values) < 1e-9);
      CHECK(other.goal("peak").value == Approx(own.goal("peak").value).margin(1e-6));
      CHECK(other.goal("width").value / hertz == Approx(own.goal("width").value).epsilon(1e-6));
      CHECK(other.status == own.status);
      CHECK(other.stability.verdict == own.stability.verdict);
      CHECK(other.stability.growth_rate.value_or(0) / hertz ==
            Approx(own.stability.growth_rate.value_or(0)).epsilon(1e-5));
      CHECK(other.stability.headroom.value_or(0) ==
            Approx(own.stability.headroom.value_or(0)).epsilon(1e-3));
      const std::vector<Mode> moved = modes(scaled, true).modes->resonances;
      REQUIRE(moved.size() == resonances.size());
      for (int i = 0; i < count(moved); ++i)
        CHECK(moved[i].frequency / hertz == Approx(resonances[i].frequency).epsilon(1e-6));
    }
  }
}

}  // namespace

TEST_CASE("no goal or sweep from 1 Hz to 1 THz changes the verdict") {
  check_goals_leave_stability(GENERATE(range(0, 12)));
}

TEST_CASE("no goal or sweep changes the verdict of a hundred more loops", "[.long]") {
  check_goals_leave_stability(GENERATE(range(12, 112)));
}

TEST_CASE("a goal far below the signal does not hide an oscillation") {
  const Stability stability = analyze(extended("tank-amplifier", R"toml(
    parameters = { M = 0.25, fm = "10.7 GHz" }
    goals.low = { type = "mask", probe = "gain", at = "1 kHz", max = "1 dB" })toml"))
                                  .design.stability;
  CHECK(stability.verdict == Verdict::unstable);
  CHECK(stability.growth_rate.value_or(0) == Approx(5.5e7).epsilon(0.03));
}

TEST_CASE("results keep their values when frequencies and impedances are scaled by 1e±6") {
  check_scaling(GENERATE(range(0, 14)));
}

TEST_CASE("a hundred more loops keep their results when they are scaled", "[.long]") {
  check_scaling(GENERATE(range(14, 114)));
}

TEST_CASE("a search finds the same design at any scale") {
  const auto width = [](double hertz, double ohms) {
    const Design found = optimize(problem_of(fmt::format(R"toml(
      loop.cells = 1
      tones.pump = {{ frequency = "fm", depth = "M", phase = 0 }}
      probes.gain = "S(P, P)"
      goals.width = {{ type = "bandwidth", around = {0}, where = [{{ probe = "gain", min = 10 }}] }}
      [parameters]
      M = {{ value = 0.02, min = 0.01, max = 0.3 }}
      fm = {{ value = "2.3*{0}", min = "1.7*{0}", max = "2.4*{0}" }}
      [cell]
      P = {{ type = "port", nodes = ["a", "0"], impedance = "200*{1}" }}
      C = {{ type = "capacitor", nodes = ["a", "0"], value = "0.008/({0}*{1})", tones = ["pump"] }}
      L = {{ type = "inductor", nodes = ["a", "0"], value = "3.2*{1}/{0}" }})toml",
                                                         1e9 * hertz, ohms)))
                             .design;
    CHECK(found.status == Status::met);
    return found.goal("width").value / hertz;
  };
  const double own = width(1, 1);
  CHECK(width(1e-6, 1e6) == Approx(own).epsilon(1e-3));
  CHECK(width(1e6, 1e-6) == Approx(own).epsilon(1e-3));
}

TEST_CASE("a blocking capacitor blocks, however wide the sweep") {
  const double farads = GENERATE(1e-12, 1e-6, 1e-3);
  const double lowest = GENERATE(1e-3, 100.0);
  const Design design = analyze(problem_of(fmt::format(R"toml(
    loop.cells = 1
    probes.through = "S(B, A)"
    sweep = {{ start = {}, stop = "6 GHz", points = 3 }}
    cell.A = {{ type = "port", nodes = ["a", "0"], impedance = 50 }}
    cell.C = {{ type = "capacitor", nodes = ["a", "b"], value = {} }}
    cell.B = {{ type = "port", nodes = ["b", "0"], impedance = 50 }})toml",
                                                       lowest, farads)))
                            .design;
  const Complex expected = 100.0 / (100.0 + 1.0 / Complex(0, two_pi * lowest * farads));
  CHECK(decibels(design.probes[0].values[0]) == Approx(decibels(expected)).margin(0.01));
}

TEST_CASE("a mixer's low IF passes its blocking capacitor as it should") {
  // At the IF the capacitor and its load are a high-pass behind the mixer's source resistance, so
  // 1/v is a straight line in 1/f. Three IFs must lie on it.
  const Problem mixer = problem_of(R"toml(
    loop.cells = 1
    tones.lo = { frequency = "2.4 GHz", depth = 0.4, phase = 0 }
    probes.down = "S(B@-1, A)"
    cell.A = { type = "port", nodes = ["a", "0"], impedance = 50 }
    cell.G = { type = "conductance", nodes = ["a", "b"], value = "20 mS", tones = ["lo"] }
    cell.C = { type = "capacitor", nodes = ["b", "c"], value = "1 uF" }
    cell.B = { type = "port", nodes = ["c", "0"], impedance = 50 })toml");
  const auto inverse = [&](double frequency) {
    return 1.0 / probe_at(mixer, "down", 2.4e9 + frequency);
  };
  const Complex slope = (inverse(1e4) - inverse(1e5)) / (1e-4 - 1e-5);
  CHECK(gap(inverse(100), inverse(1e5) + slope * (1e-2 - 1e-5)) < 1e-4);
  CHECK(decibels(inverse(100) / inverse(1e5)) > 15);
}

}  // namespace loopsynth::testing
