#include "model/random.hpp"
#include "stability/judgement.hpp"
#include "stability/pole_tracker.hpp"
#include "support/ngspice.hpp"
#include "support/random_loop.hpp"

namespace loopsynth::testing {
namespace {

Stability stability_of(const Problem& problem) {
  const Model& model = model_of(problem);
  return Judgement(model, start_values(model)).with_headroom();
}

/// A random loop, pumped near a sum of two of its modes, below or above its threshold.
std::optional<Problem> near_threshold(int seed, bool above) {
  Random random({static_cast<std::uint64_t>(seed), 5});
  Problem problem = random_loop(seed, traits_for(seed));
  std::vector<Pairing> pairs = suggest(problem, {{}, 1e9, false}).pairings;
  std::erase_if(pairs, [](const Pairing& pair) {
    return !pair.amplifies || pair.idler.q.value_or(1e9) < 3 || pair.frequency > 3e9;
  });
  if (pairs.empty()) return std::nullopt;
  const Pairing& pair = pairs[static_cast<int>(random.uniform() * count(pairs))];
  const auto with_depths = [&](double factor) {
    return problem.with(Overrides{
        {{"M1", fmt::format("{}", 0.05 * factor)}, {"M2", fmt::format("{}", 0.02 * factor)}}});
  };
  problem = problem.with(
      Overrides{{{"f1", fmt::format("{}", pair.frequency * random.uniform(0.97, 1.03))},
                 {"step1", fmt::format("{}", pair.phase)}}});
  const double factor = stability_of(with_depths(1)).headroom.value_or(1e9) *
                        (above ? random.uniform(1.15, 1.7) : random.uniform(0.4, 0.87));
  return factor < 6 ? std::optional(with_depths(factor)) : std::nullopt;
}

void compare_with_ngspice(int loops) {
  int unstable = 0;
  for (int seed = 0, done = 0; done < loops; ++seed) {
    const std::optional<Problem> problem = near_threshold(seed, done % 2 == 1);
    if (!problem) continue;
    ++done;
    const Stability ours = stability_of(*problem);
    INFO("seed " << seed << ": " << ours.reason);
    REQUIRE(ours.verdict != Verdict::unknown);
    // Long enough for the envelope's beats to average out, and for the fastest mode to take over.
    const double nepers = *ours.growth_rate > 0 ? 24 : 16;
    const double theirs =
        Waves(*problem, {.growth = true,
                         .duration = std::min(nepers / std::abs(*ours.growth_rate), 5e-7),
                         .steps_per_period = 40})
            .growth_rate();
    CHECK((ours.verdict == Verdict::unstable) == (theirs > 0));
    CHECK(*ours.growth_rate == Approx(theirs).epsilon(0.25));
    unstable += theirs > 0 ? 1 : 0;
  }
  CHECK(unstable == loops / 2);
}

}  // namespace

TEST_CASE("growth rates of the published circuits") {
  using Row = std::tuple<std::string, Settings, double>;
  // From Hill's eigenproblem, solved densely; the converter's from long ngspice transients.
  const auto [name, settings, rate] = GENERATE(
      Row{"circulator", {}, -5.5e8}, Row{"tank-amplifier", {}, -1.02e9},
      Row{"tank-amplifier", {{"M", "0.25"}, {"fm", "10.7 GHz"}}, 5.5e7},
      Row{"traveling-wave-amplifier", {}, -1.67e7}, Row{"amplifier", {}, 7.38e9},
      Row{"antenna", {}, 7.7e6}, Row{"antenna", {{"M1", "0.02"}, {"M2", "0.02"}}, -1.1e6},
      Row{"converter", {}, -2.96e8},
      Row{"converter",
          {{"M1", "0.1192"}, {"M2", "0.3002"}, {"f1", "2.1438 GHz"}, {"f2", "15.4283 GHz"}},
          6.8e7});
  const Stability stability = stability_of(shipped(name, settings));
  INFO(name);
  CHECK(stability.verdict == (rate > 0 ? Verdict::unstable : Verdict::stable));
  CHECK(stability.growth_rate.value_or(0) == Approx(rate).epsilon(0.03));
}

TEST_CASE("a pumped tank starts to oscillate at Mathieu's threshold") {
  // At Ω = 2ω the amplitude grows at M·ω/2 − ω/2Q, so the threshold is M = 1/Q, to order 1/Q².
  const double q = GENERATE(50.0, 1000.0);
  const Stability stability = stability_of(problem_of(fmt::format(R"toml(
    loop = {{ cells = 1 }}
    tones.pump = {{ frequency = "2 GHz", depth = {}, phase = 0 }}
    [cell]
    C = {{ type = "capacitor", nodes = ["a", "0"], value = "5 pF", tones = ["pump"] }}
    L = {{ type = "inductor", nodes = ["a", "0"], value = "1/(5 pF*(2*pi*1 GHz)^2)", q = {}, at = "1 GHz" }})toml",
                                                                  0.5 / q, q)));
  CHECK(stability.verdict == Verdict::stable);
  CHECK(*stability.headroom == Approx(2).epsilon(1e-4 + 2 / (q * q)));
  CHECK(*stability.growth_rate == Approx(-two_pi * 1e9 / (4 * q)).epsilon(1e-3));
  CHECK(*stability.frequency == Approx(1e9).epsilon(1e-3));
}

TEST_CASE("random loops near their thresholds agree with ngspice") {
  compare_with_ngspice(8);
}

TEST_CASE("200 random loops agree with ngspice", "[.long]") {
  compare_with_ngspice(200);
}

TEST_CASE("open loops, locked tones and hub pumps agree with ngspice") {
  const std::string changes =
      GENERATE("[parameters]\nM = 0.28\nfm = '10.7 GHz'\nstep = 77\n[tones.pump]\nclosed = false",
               "[parameters]\nM = 0.2\nfm = '10.7 GHz'\n[tones]\nhalf = { frequency = 'fm/2', "
               "depth = 0.15, phase = 90 }\n[cell.C]\ntones = ['pump', 'half']",
               "[parameters]\nM = 0.15\nfm = '10.7 GHz'\n[tones]\nback = { frequency = 'fm', depth "
               "= 0.15, phase = 270 }\n[cell.C]\ntones = ['pump', 'back']",
               "[loop]\nshared = ['h']\n[cell]\nK = { type = 'capacitor', nodes = ['a', 'h'], "
               "value = '0.1 pF' }\n[hub]\n"
               "Ch = { type = 'capacitor', nodes = ['h', '0'], value = '2 pF', tones = ['pump'] "
               "}\nLh = { type = 'inductor', nodes = ['h', '0'], value = '0.35 nH' }");
  const Problem problem = extended("tank-amplifier", changes);
  INFO(changes);
  CHECK(stability_of(problem).growth_rate.value_or(0) ==
        Approx(Waves(problem, {.growth = true}).growth_rate()).epsilon(0.1));
}

TEST_CASE("a deep pump makes a line's modes grow far above its own frequency") {
  // The rates are from ngspice, over 100 ns at 400 steps a period.
  const auto [pump, angle, rate] =
      GENERATE(table<double, double, double>({{4.625e9, 185 / 6.0, 3.7e8},
                                              {5.3125e9, 1595 / 24.0, 3.7e7},
                                              {6e9, 1975 / 24.0, 1.14e8},
                                              {4.625e9, 2165 / 24.0, 6.1e7}}));
  const Problem problem = problem_of(fmt::format(R"toml(
    loop.cells = 4
    tones.pump = {{ frequency = {}, depth = 0.45, phase = 180 }}
    sweep = {{ start = "1.2 GHz", points = 1 }}
    [cell]
    P = {{ type = "port", nodes = ["p", "0"], impedance = 50 }}
    Cc = {{ type = "capacitor", nodes = ["p", "a"], value = "1.5 pF" }}
    C = {{ type = "capacitor", nodes = ["a", "0"], value = "3 pF", tones = ["pump"] }}
    L = {{ type = "inductor", nodes = ["a", "0"], value = "3 nH", q = 60, at = "1.2 GHz" }}
    T = {{ type = "line", nodes = ["a", "a+1"], impedance = 70, angle = {}, at = "1.2 GHz", loss = 0.02 }})toml",
                                                 pump, angle));
  const Stability stability =
      StabilityJudge(model_of(problem), start_values(model_of(problem))).verdict();
  CHECK(stability.verdict == Verdict::unstable);
  CHECK(stability.growth_rate.value_or(0) == Approx(rate).epsilon(0.03));
}

TEST_CASE("a mode that no port sees is still found") {
  // Only orders 1 and 3 take part, and the ports sit on the hub.
  const std::vector<Mode> all = modes(shipped("antenna")).modes->resonances;
  const double twice = 2 * std::ranges::find(all, 1, &Mode::azimuthal_order)->frequency;
  const Stability stability = stability_of(
      shipped("antenna", {{"M1", "0.05"}, {"M2", "0"}, {"f1", fmt::format("{}", twice)}}));
  CHECK(stability.verdict == Verdict::unstable);
  CHECK(stability.azimuthal_order.value_or(0) % 2 == 1);
}

TEST_CASE("the search's poles of a circuit without a pump are its own") {
  // Two tanks that decay at 1/(2RC).
  const Problem tanks = problem_of(R"toml(
    parameters = { C = "100 pF", R = "25 ohm" }
    loop.cells = 1
    probes.match = "S(P, P)"
    [cell]
    P = { type = "port", nodes = ["a", "0"], impedance = 50 }
    Ca = { type = "capacitor", nodes = ["a", "0"], value = "C" }
    La = { type = "inductor", nodes = ["a", "0"], value = "1 nH" }
    Rb = { type = "resistor", nodes = ["b", "0"], value = "R" }
    Cb = { type = "capacitor", nodes = ["b", "0"], value = "C" }
    Lb = { type = "inductor", nodes = ["b", "0"], value = "0.7 nH" })toml");
  const Model& model = model_of(tanks);
  PoleTracker tracker(model, 2);
  const std::vector<Dual> rates =
      tracker.relative_growth(make_values(model, start_numbers(model), {0, 1}), 3);
  CHECK(rates[1].value / rates[0].value == Approx(2).epsilon(1e-8));
  CHECK(rates[0].slope(0) / rates[0].value == Approx(-1 / 100e-12).epsilon(1e-5));
  CHECK(rates[1].slope(1) / rates[1].value == Approx(-1 / 25.0).epsilon(1e-5));
  CHECK(rates[2].slopes.empty());
}

TEST_CASE("the search's poles have exact gradients") {
  const Problem problem = shipped("tank-amplifier", {{"M", "0.2"}});
  const Model& model = model_of(problem);
  PoleTracker tracker(model, 4);
  const std::vector<int> active{0, 1, 3};
  const Dual exact =
      tracker.relative_growth(make_values(model, start_numbers(model), active), 1)[0];
  for (int i = 0; i < count(active); ++i) {
    const auto at = [&](double factor) {
      std::vector<double> numbers = start_numbers(model);
      numbers[active[i]] *= factor;
      return tracker.relative_growth(make_values(model, numbers), 1)[0].value;
    };
    CHECK(exact.slope(i) * model.parameters[active[i]].value ==
          Approx((at(1.0001) - at(0.9999)) / 2e-4).epsilon(1e-3));
  }
}

}  // namespace loopsynth::testing
