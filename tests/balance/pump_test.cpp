// Pumps that enter through ports.
#include "balance/pump.hpp"
#include "analysis/scattering.hpp"
#include "analysis/sweep.hpp"
#include "model/device_law.hpp"
#include "support/checks.hpp"
#include "support/ngspice.hpp"
#include "support/nonlinear.hpp"

namespace loopsynth::testing {
namespace {

/// A reflection amplifier whose varactor is pumped through a second port, near twice the signal.
Problem varactor_amplifier(const std::string& power) {
  return problem_of(fmt::format(R"toml(
    tones.pump = {{ frequency = "2.03 GHz", port = "Q", power = "{}" }}
    probes = {{ gain = "S(P, P)", v = "V(a, P)", idler = "V(a@-1, P)" }}
    [cell]
    P = {{ type = "port", nodes = ["p", "0"], impedance = 50 }}
    Q = {{ type = "port", nodes = ["q", "0"], impedance = 50 }}
    Cp = {{ type = "capacitor", nodes = ["p", "a"], value = "1.2 pF" }}
    Cq = {{ type = "capacitor", nodes = ["q", "a"], value = "0.4 pF" }}
    L = {{ type = "inductor", nodes = ["a", "0"], value = "4.6 nH", esr = 0.6 }}
    Cb = {{ type = "capacitor", nodes = ["a", "k"], value = "40 pF" }}
    D = {{ type = "varactor", nodes = ["k", "0"], cj0 = "20 pF", potential = 1.5, grading = 1, bias = "5 V" }})toml",
                                power));
}

Problem junction_chain(int cells) {
  return extended("josephson-chain",
                  fmt::format("loop.cells = {0}\nhub.out.nodes = ['a[{0}]', '0']", cells));
}

Settings duffing_at(double detuning, double power) {
  return {{"fp", fmt::format("{} Hz", duffing_resonance - detuning * duffing_half_width)},
          {"Pp", fmt::format("{} dBm", power)}};
}

}  // namespace

TEST_CASE("the Josephson amplifier has the gains of JosephsonCircuits.jl, at the quantum limit") {
  const auto [frequency, gain] = GENERATE(
      table<double, double>({{4.70e9, 0.711}, {4.74e9, 8.169}, {4.75e9, 13.302}, {4.76e9, 8.180}}));
  const Problem problem = shipped("josephson-amplifier");
  CHECK(decibels(probe_at(problem, "gain", frequency)) == Approx(gain).margin(0.01));
  CHECK(gap(probe_at(problem, "efficiency", frequency), 1) < 1e-3);
}

TEST_CASE("a result tells what the pump does") {
  const Result result = analyze(shipped("josephson-amplifier"));
  CHECK(result.design.status == Status::met);
  const PumpState pump = result_from_json(to_json(result)).design.pump.value();
  CHECK(pump.harmonics.converged);
  CHECK(pump.harmonics.error < 1e-5);
  CHECK(pump.jumps.empty());
  CHECK(dbm_of(pump.tones.at(0).available) == Approx(-120.97963));
  CHECK(std::abs(pump.tones[0].taken) < 1e-4 * pump.tones[0].available);
  CHECK(pump.swings.at(0).least == Approx(-pump.swings[0].most));

  // A faint pump is a signal like any other: this one is matched by a resistor, at resonance.
  const Problem matched =
      with_tables(duffing_resonator(duffing_at(0, -170)),
                  "cell.R = { type = 'resistor', nodes = ['a', '0'], value = 5e3 }");
  const PumpState faint = analyze(matched).design.pump.value();
  CHECK(faint.tones[0].taken == Approx(watts_of(-170)).epsilon(1e-5).scale(0));
  const double radians =
      std::sqrt(2 * 5e3 * watts_of(-170)) / (two_pi * duffing_resonance * flux_per_radian);
  CHECK(faint.swings[0].most == Approx(radians / radians_per_degree).epsilon(1e-5));
  CHECK(faint.swings[0].current.value() == Approx(radians).epsilon(1e-5));
}

TEST_CASE("a pump jumps where Duffing's oscillator does") {
  const double detuning = GENERATE(1.8, 2.5, 4.0);
  const auto [up, down] = duffing_jumps(detuning);
  INFO(detuning);
  const Result between = analyze(duffing_resonator(duffing_at(detuning, down - 1)));
  const PumpState& pump = between.design.pump.value();
  REQUIRE(pump.jumps.size() == 1);
  const double rising = down - 1 + decibels(pump.jumps[0].rising);
  const double falling = down - 1 + decibels(pump.jumps[0].falling.value());
  CHECK(rising == Approx(up).margin(0.15));
  CHECK(falling == Approx(down).margin(0.15));
  CHECK_FALSE(pump.bistable);
  CHECK(between.design.stability.headroom == pump.jumps[0].rising);

  // Within the loop it is the lower state, however near the jump, and above it the upper.
  const auto at = [&](double power) {
    return analyze(duffing_resonator(duffing_at(detuning, power)));
  };
  const Result below = at(rising - 1e-3);
  const Result above = at(rising + 1e-3);
  CHECK(below.design.pump->bistable);
  CHECK(below.design.status == Status::unmet);
  CHECK_THAT(lines_of(below.warnings),
             ContainsSubstring("is bistable") && ContainsSubstring("within its headroom"));
  CHECK(above.design.pump->swings[0].most > 1.15 * below.design.pump->swings[0].most);
  CHECK(above.design.stability.verdict == Verdict::stable);
  CHECK_THAT(lines_of(above.warnings), ContainsSubstring("on its way to this power") &&
                                           ContainsSubstring("lowered by 0.0115 %"));
  CHECK(above.design.status == Status::unmet);
  CHECK(at(rising + 1).design.status == Status::met);
}

TEST_CASE("a pump is found beyond its jump, wherever a step ends beside the fold") {
  const double detuning = GENERATE(1.8, 1.9, 3.0);
  for (const double beyond : linspace(-0.3, 3, 600)) {
    const Problem problem =
        duffing_resonator(duffing_at(detuning, duffing_jumps(detuning)[0] + beyond));
    REQUIRE_NOTHROW(solve_pump(model_of(problem), start_values(model_of(problem))));
  }
}

TEST_CASE("short of the critical detuning a pump never jumps") {
  const Result result = analyze(duffing_resonator(duffing_at(1.68, duffing_jumps(1.74)[0])));
  CHECK(result.design.pump->jumps.empty());
  CHECK(result.design.pump->followed > 10);
}

TEST_CASE("a varactor that is pumped through a port agrees with ngspice") {
  const Problem problem = varactor_amplifier("30 dBm");
  REQUIRE(decibels(probe_at(problem, "gain", 1e9)) > 3);
  // The nonlinear circuit under a faint signal, and the linear one that stands for it.
  for (const bool nonlinear : {true, false}) {
    const double volts = 0.01;
    const Waves waves(problem, {false, {{"P", volts}}, 1e9, 6e-7, 300, nonlinear});
    CHECK(gap(waves.phasor("a_0", 1e9) / volts, probe_at(problem, "v", 1e9)) < 5e-3);
    CHECK(gap(waves.phasor("a_0", -1.03e9) / volts, probe_at(problem, "idler", 1e9)) < 5e-3);
  }
}

TEST_CASE("a junction that is pumped through a port decays as in ngspice") {
  const Problem problem = shipped("josephson-amplifier");
  const double rate = analyze(problem).design.stability.growth_rate.value();
  CHECK(Waves(problem, {.growth = true, .duration = 1e-7, .steps_per_period = 400}).growth_rate() ==
        Approx(rate).epsilon(0.03));
}

TEST_CASE("headroom is a factor on the amplitude of a pump through a port") {
  const double headroom = analyze(varactor_amplifier("30 dBm")).design.stability.headroom.value();
  const auto verdict = [&](double factor) {
    return analyze(varactor_amplifier(fmt::format("{} W", std::pow(factor * headroom, 2))))
        .design.stability.verdict;
  };
  CHECK(verdict(0.995) == Verdict::stable);
  CHECK(verdict(1.005) == Verdict::unstable);
}

TEST_CASE("slopes pass through the pump's steady state, and one cell stands for the loop") {
  const int seed = GENERATE(range(0, 12));
  INFO(seed);
  const Problem problem = random_nonlinear_loop(seed);
  CHECK(gradient_error(problem, {"x", "y", "z"}, 0.93e9) < 1e-5);
  CHECK(gap_to_whole_loop(problem, {0.93e9}) < 1e-7);
}

TEST_CASE("at vanishing power a pump through a port changes nothing") {
  const std::string power = GENERATE("0 W", "-260 dBm");
  const auto circuit = [](const std::string& more) {
    return problem_of(R"toml(
      loop.cells = 3
      tones.lo = { frequency = "0.37 GHz", voltage = "2 V", phase = 120 }
      probes = { s = "S(P[1], P[0])", noise = "NF(P[1], P[0])", delay = "GD(P[1], P[0])" }
      sweep = { start = "1.5 GHz", stop = "1.8 GHz", points = 4 }
      solver.order = 5
      cell.P = { type = "port", nodes = ["a", "0"], impedance = 50 }
      cell.D = { type = "varactor", nodes = ["a", "a+1"], cj0 = "20 pF", bias = "4 V", tones = ["lo"] }
    )toml" + more);
  };
  const Design pumped =
      analyze(circuit(fmt::format(
                  R"(tones.pump = {{ frequency = "3.1415 GHz", port = "P[0]", power = "{}" }}
        cell.L = {{ type = "junction", nodes = ["a", "a+1"], inductance = "0.96 nH", bias = "0.6 * {} A" }})",
                  power, flux_per_radian / 0.96e-9)))
          .design;
  const Design linear =
      analyze(circuit("cell.L = { type = 'inductor', nodes = ['a', 'a+1'], value = '1.2 nH' }"))
          .design;
  for (const char* name : {"s", "noise"})
    CHECK(largest_gap(pumped.probe(name).values, linear.probe(name).values) < 1e-9);
  CHECK(pumped.probe("delay").values[1].real() ==
        Approx(linear.probe("delay").values[1].real()).epsilon(1e-8).scale(0));
  CHECK(pumped.stability.verdict == linear.stability.verdict);
  CHECK(pumped.stability.growth_rate.value() ==
        Approx(linear.stability.growth_rate.value()).epsilon(1e-5));
}

TEST_CASE("a chain of junctions obeys Manley-Rowe") {
  const int cells = GENERATE(50, 500);
  const Problem problem = junction_chain(cells);
  const Model& model = model_of(problem);
  const Terminal in = model.probes[0].in;
  std::vector<Probe> probes;
  for (Terminal out : port_terminals(model)) {
    for (out.harmonic[0] = -8; out.harmonic[0] <= 8; ++out.harmonic[0])
      probes.push_back({"", {}, Probe::Kind::scattering, out, in});
  }
  const std::vector frequencies{3.3e9, 5.5e9, 6.2e9, 8.9e9};
  const Response response = sweep_probes(model, probes, {{8}}, start_values(model), frequencies, 1);
  for (int point = 0; point < count(frequencies); ++point) {
    double quanta = 0;
    for (int i = 0; i < count(probes); ++i) {
      quanta += std::norm(response.value(i, point)) * frequencies[point] /
                (frequencies[point] + 6e9 * probes[i].out.harmonic[0]);
    }
    CHECK(quanta == Approx(1).epsilon(1e-9));
  }
  // The law is no trivial one: idlers carry quanta off.
  CHECK(std::norm(probe_at(problem, "idler", 5.5e9)) > 1e-8 * cells * cells);
}

TEST_CASE("a chain of junctions agrees with ngspice") {
  const Problem problem = with_tables(junction_chain(20), "probes.v = 'V(a[20]@-2, in)'");
  const double volts = 1e-6;
  const Waves waves(problem, {false, {{"in", volts}}, 5e9, 3e-8, 100, true});
  const Complex idler = probe_at(problem, "v", 5e9);
  CHECK(std::abs(waves.phasor("a_20", -7e9) / volts / idler - 1.0) < 0.01);
}

TEST_CASE("a device that a pump takes beyond its law is not passed over") {
  const auto [problem, words] = GENERATE(table<Problem, std::string>(
      {{varactor_amplifier("46 dBm"), "D conducts"},
       {shipped("josephson-amplifier", {{"Pp", "-79 dBm"}}), "J passes its critical current"}}));
  const Result result = analyze(problem);
  CHECK(result.design.status == Status::unmet);
  CHECK_THAT(lines_of(result.warnings), ContainsSubstring(words));
  CHECK_THROWS_WITH(evaluate(problem, {1e9}), ContainsSubstring(words));
  CHECK_THROWS_AS(analyze(shipped("josephson-amplifier", {{"Pp", "-40 dBm"}})), NumericalError);
}

TEST_CASE("a junction's currents add up at its node") {
  const Fields found = fields(shipped("josephson-amplifier"), {}, 4.74e9);
  const auto current = [&](const std::string& name) {
    return found.currents[index_of(found.currents, name)].values;
  };
  for (int h = 0; h < count(found.frequency); ++h)
    CHECK(std::abs(current("Cc")[h] - current("J")[h] - current("C")[h]) < 1e-9);
}

TEST_CASE("a Josephson amplifier is the same at any scale") {
  const auto [hertz, ohms] = GENERATE(table<double, double>({{1e-4, 1}, {30, 1e-3}, {1, 1e4}}));
  // Its voltages go with the frequency.
  const Problem scaled = extended(
      "josephson-amplifier",
      fmt::format(
          R"(parameters = {{ fp = "{0} * 4.75001 GHz", Pp = "{0}^2 / {1} * -120.97963 dBm" }}
        cell = {{ P.impedance = "{1} * 50 ohm", Cc.value = "100 fF / {0} / {1}", C.value = "1 pF / {0} / {1}", J.inductance = "1 nH * {1} / {0}" }})",
          hertz, ohms));
  CHECK(largest_gap(evaluate(scaled, {4.74e9 * hertz}).values,
                    evaluate(shipped("josephson-amplifier"), {4.74e9}).values) < 1e-8);
}

TEST_CASE("mistakes in a pump through a port are named") {
  const auto [tone, part, words] = GENERATE(table<std::string, std::string, std::string>(
      {{"port = 'P[0]'", "", "needs power"},
       {"power = '1 mW'", "", "needs port"},
       {"port = 'P[0]', power = '1 mW', voltage = 1", "", "cannot go with port"},
       {"port = 'P', power = '1 mW'", "", "occurs in every cell"},
       {"port = 'D[0]', power = '1 mW'", "", "no port"},
       {"port = 'P[0]@1', power = '1 mW'", "", "takes no @"},
       {"port = 'P[m=1]', power = '1 mW', phase = 240", "", "fixes at 120 deg"},
       {"port = 'P[0]', power = -20", "", "-20 dBm"},
       {"port = 'P[0]', power = '3 dB'", "", "is a power"},
       {"port = 'P[0]', power = '1 mW'", "type = 'varactor', cj0 = 1e-12, bias = 1, tones = ['a']",
        "by itself"},
       {"port = 'P[0]', power = '1 mW'", "type = 'capacitor', value = 1e-12",
        "needs a nonlinear element"},
       {"port = 'P[0]', power = '1 mW'", "type = 'junction'", "inductance or critical_current"},
       {"port = 'P[0]', power = '1 mW'",
        "type = 'junction', critical_current = '1 uA', bias = '-1 uA'", "below its critical"}}));
  CHECK_THAT(complaint(fmt::format(
                 R"(loop.cells = 3
    tones.a = {{ frequency = 1e9, {} }}
    cell.P = {{ type = 'port', nodes = ['a', '0'], impedance = 50 }}
    cell.D = {{ nodes = ['a', 'a+1'], {} }})",
                 tone, part.empty() ? "type = 'varactor', cj0 = 1e-12, bias = 1" : part)),
             ContainsSubstring(words));
}

TEST_CASE("a search keeps a pump clear of its jump") {
  // Gain is highest on either side of the jump. Just beyond it, a weaker pump would not get there.
  const Result result = optimize(extended("josephson-amplifier", R"(
    parameters = { fp = "4.742 GHz", Pp = { value = "-123 dBm", min = "-125 dBm", max = "-119.7 dBm" } }
    goals.gain = { type = "level", probe = "gain", at = "4.7421 GHz", sense = "maximize" }
    search.headroom = "2 %")"));
  CHECK(result.design.status == Status::met);
  CHECK(result.design.stability.headroom.value() >= 1.02);
  CHECK(result.design.stability.headroom.value() < 1.025);
}

namespace {

/// The band widens up to the cusp, where the pump would begin to jump.
void check_end_of_ridge(std::uint64_t seed) {
  CAPTURE(seed);
  const Problem problem = extended("josephson-amplifier", R"(
    parameters.Pp = { value = "-121 dBm", min = "-126 dBm", max = "-102 dBm" }
    parameters.fp = { value = "4.75 GHz" }
    parameters.C0 = { value = "1 pF", min = "0.8 pF", max = "1.05 pF" }
    cell.C.value = "C0"
    goals.width = { type = "bandwidth", around = "fp", centered = true, where = [{ probe = "gain", min = 20, max = 23 }] })");
  const Result result = optimize(problem, {.seed = seed});
  CHECK(result.design.status == Status::met);
  CHECK(result.design.goal("width").value > 6.78e6);
  const double beyond = result.design.parameter("C0") - 1e-16;
  CHECK_FALSE(analyze(problem.with(Overrides{{{"C0", fmt::format("{} F", beyond)}}}))
                  .design.pump->jumps.empty());
}

}  // namespace

TEST_CASE("a search follows the ridge of a Josephson amplifier to its end") {
  check_end_of_ridge(GENERATE(1, 4));
}

TEST_CASE("twenty more seeds stay at the end of that ridge", "[.long]") {
  check_end_of_ridge(GENERATE(range(5, 25)));
}

TEST_CASE("a synthesised Josephson amplifier has many times the band of one resonator",
          "[.][long]") {
  const Result result = synthesize(shipped("josephson-synthesis"), {.seed = GENERATE(1, 2, 3)});
  REQUIRE(result.front.size() == 4);
  for (const Design& design : result.front) {
    CHECK(design.status == Status::met);
    CHECK(design.goal("width").value >=
          (design.elements == 0 ? 1 : 4) * result.front[0].goal("width").value);
  }
}

TEST_CASE("a search goes on past pumps that have no steady state") {
  const Result result = optimize(extended("josephson-amplifier", R"(
    parameters.Pp = { value = "-123 dBm", min = "-125 dBm", max = "-20 dBm" }
    goals.gain = { type = "level", probe = "gain", at = "4.749 GHz", sense = "maximize" })"));
  CHECK(result.design.status == Status::met);
  CHECK(result.design.goal("gain").value > 13);
}

}  // namespace loopsynth::testing
