// What a design must withstand, alone and together: the pump's way up, loads, builds and signals.
#include "analysis/large_signal.hpp"
#include "analysis/pump_loads.hpp"
#include "analysis/structured_gain.hpp"
#include "balance/operating_point.hpp"
#include "model/parts.hpp"
#include "model/random.hpp"
#include "stability/judgement.hpp"
#include "support/nonlinear.hpp"
#include "support/random_loop.hpp"

namespace loopsynth::testing {
namespace {

Problem fault(const std::string& name, const std::string& tables = "") {
  return with_tables(Problem::load(project_path("tests/data/faults/" + name + ".toml")), tables);
}

Verdict verdict_at_pump(const Problem& problem, double factor) {
  const Model& model = model_of(problem);
  return Judgement(model, scaled_pumps(start_values(model))(factor)).stability.verdict;
}

/// The first of many factors on the pump, up to `highest`, at which a verdict of its own is not
/// `stable`.
std::optional<double> first_unstable_pump(const Problem& problem, double highest) {
  for (const double factor : linspace(highest / 200, highest, 200)) {
    if (verdict_at_pump(problem, factor) != Verdict::stable) return factor;
  }
  return std::nullopt;
}

Problem above_a_window(const std::string& more = "") {
  return with_tables(
      fault("ramp", "parameters = { M = 0.3, fm = '4.05 GHz' }\nsearch.headroom = 0"), more);
}

}  // namespace

TEST_CASE("a design above a window of oscillation is unmet, and its headroom is below 1") {
  const Problem problem = above_a_window(
      GENERATE("", "cell.S = { type = 'switch', nodes = ['b', '0'], tone = 'pump', on = 1e13 }"));
  const Result result = analyze(problem);
  const Stability& stability = result.design.stability;
  REQUIRE(stability.verdict == Verdict::stable);
  CHECK(stability.ramp == Verdict::unstable);
  CHECK(*stability.headroom == Approx(*first_unstable_pump(above_a_window(), 1)).margin(0.005));
  CHECK(stability.max_vswr == 1);
  CHECK(result.design.status == Status::unmet);
  CHECK_THAT(lines_of(result.warnings), ContainsSubstring("OSCILLATES on the pump's way up"));
}

TEST_CASE("a window is found among a crowd of lossless modes, and none is invented there") {
  std::string ladder = "cell.K = { type = 'capacitor', nodes = ['b', 'n0'], value = '0.1 fF' }\n";
  for (int i = 0; i < 40; ++i) {
    ladder += fmt::format(R"toml(
      cell.Ln{0} = {{ type = "inductor", nodes = ["n{0}", "0"], value = "1.2 nH" }}
      cell.Cn{0} = {{ type = "capacitor", nodes = ["n{0}", "0"], value = "1.6 pF" }}
      cell.Kn{0} = {{ type = "capacitor", nodes = ["n{0}", "n{1}"], value = "0.05 pF" }})toml",
                          i, (i + 1) % 40);
  }
  const auto onset = [](const Problem& problem) {
    return Judgement(model_of(problem), start_values(model_of(problem)))
        .ramp(1, true)
        .onset.value_or(1);
  };
  CHECK(onset(above_a_window(ladder)) <= onset(above_a_window()) + 0.005);

  const Problem line =
      extended("josephson-chain", "loop.cells = 60\nhub.out.nodes = ['a[60]', '0']");
  CHECK(Judgement(model_of(line), start_values(model_of(line))).ramp(1).verdict() ==
        Verdict::stable);
  for (const double factor : {0.04, 0.3, 0.7})
    CHECK(verdict_at_pump(line, factor) == Verdict::stable);
}

TEST_CASE("the ramp finds the first oscillation that many verdicts find") {
  Random random({30});
  int windows = 0;
  for (int trial = 0; trial < 24; ++trial) {
    const Problem problem = above_a_window(
        fmt::format("parameters = {{ M = {}, fm = {} }}\ncell.P.impedance = {}\ncell.Li.q = {}",
                    random.uniform(0.2, 0.35), random.uniform(4.02e9, 4.12e9),
                    random.uniform(3e3, 3e4), random.uniform(200, 2000)));
    INFO(problem.to_toml());
    const Judgement judgement(model_of(problem), start_values(model_of(problem)));
    const std::optional<double> onset = judgement.ramp(1, true).onset;
    const std::optional<double> expected = first_unstable_pump(problem, 1);
    REQUIRE(onset.has_value() == expected.has_value());
    if (!onset) continue;
    CHECK(*onset == Approx(*expected - 0.0025).margin(0.0026));
    windows += judgement.stability.verdict == Verdict::stable ? 1 : 0;
  }
  CHECK(windows >= 4);
}

TEST_CASE("a search stays below a window of oscillation") {
  const Design band = optimize(fault("ramp")).design;
  CHECK((band.status == Status::unmet || !first_unstable_pump(fault("ramp").with(band), 1.1)));
  const std::string text = contents(project_path("tests/data/faults/ramp.toml"));
  const Problem deepest =
      with_tables(Problem::parse(text.substr(0, text.find("[goals.width]"))), R"toml(
    parameters.fm = "4.05 GHz"
    parameters.M.value = 0.3
    goals.deep = { type = "parameter", maximize = "M" })toml");
  const Design design = optimize(deepest).design;
  CHECK(design.status == Status::met);
  CHECK_FALSE(first_unstable_pump(deepest.with(design), 1.01));
  CHECK(first_unstable_pump(deepest.with(design), 1.03));
}

TEST_CASE("the VSWR borne is the least over the pump's way up") {
  const auto borne = [](double depth) {
    return analyze(above_a_window(fmt::format(
                       "parameters.M = {}\ncell.P.impedance = 3000\ncell.Li.q = 12", depth)))
        .design.stability;
  };
  const Stability deep = borne(0.34);
  REQUIRE(deep.worst_load);
  REQUIRE(deep.worst_load->pump_factor < 0.95);
  CHECK(*borne(0.34 * deep.worst_load->pump_factor).max_vswr ==
        Approx(*deep.max_vswr).epsilon(5e-3));
}

TEST_CASE("a yield counts only the builds that bear the mismatch") {
  // The tank oscillates into 400 Ω from M = 1/(400 Ω·ωC), and 95 % of the builds stay below 1.045
  // M.
  const double threshold = 1 / (400 * two_pi * 1e9 * 10e-12);
  const Problem problem = fault("yield-mismatch");
  const Result found = optimize(problem);
  CHECK(found.design.status == Status::met);
  CHECK(found.design.parameter("M") == Approx(threshold / 1.045).epsilon(4e-3));
  const Result edge =
      analyze(fault("yield-mismatch", fmt::format("parameters.M.value = {}", 0.999 * threshold)));
  CHECK(edge.design.status == Status::unmet);
  CHECK(edge.yield->oscillating_on_load == Approx(0.49).margin(0.04));
  CHECK(edge.yield->oscillating == edge.yield->oscillating_on_load);
  CHECK(modes(problem.with(edge.design)).design.status == Status::unmet);
}

TEST_CASE("a map's point is met only if enough of its builds are") {
  const double threshold = 1 / (400 * two_pi * 1e9 * 10e-12);
  const Problem problem = fault(
      "yield-mismatch",
      fmt::format("parameters.M = {{ value = {0}, min = {0}, max = {1}, tolerance = '5 %' }}\n"
                  "parameters.L = {{ value = '2.533 nH', choices = ['2.533 nH'] }}\n"
                  "cell.L.value = 'L'",
                  0.94 * threshold, 1.02 * threshold));
  const std::vector<Design> points = map(problem, {"M", "L", 3}).map->points;
  CHECK(points.at(0).status == Status::met);
  CHECK(points.at(1).status == Status::unmet);
  CHECK_THAT(lines_of(points.at(1).failures), ContainsSubstring("too few builds"));
  CHECK(points.at(2).status == Status::unmet);
  CHECK_THAT(lines_of(points.at(2).failures), !ContainsSubstring("too few builds"));
}

TEST_CASE("a yield counts only the builds whose pump can rise safely") {
  const Result result =
      yield(above_a_window("parameters.M = { value = 0.3, tolerance = '1 %' }"), 40);
  CHECK(result.yield->oscillating_on_ramp == 1);
  CHECK(result.yield->yield == 0);
}

TEST_CASE("a load at the pump's frequency acts as a port of that impedance does") {
  const Problem problem = fault("pump-mismatch");
  const Model& model = model_of(problem);
  const PumpLoadSpace space(model, start_values(model), 0.4);
  const auto swing = [](const Model& circuit, const Values& values) {
    const Netlist netlist = make_netlist(circuit, values);
    return swing_range(netlist, netlist.lumped.back())[1].value;
  };
  const Problem lower = fault("pump-mismatch", "cell.P.impedance = '1 kohm * 0.6/1.4'");
  CHECK(swing(model, space.loaded(std::vector<Complex>(space.size(), -1))) ==
        Approx(swing(model_of(lower), start_values(model_of(lower)))).epsilon(1e-7));
}

TEST_CASE("a load also changes a pump that enters through its port") {
  // A VSWR v unloads the resonance by v, and raises the pump's current by √v.
  const Design design = analyze(fault("pump-mismatch")).design;
  CHECK(design.status == Status::unmet);
  CHECK(*design.stability.max_vswr ==
        Approx(std::pow(*design.stability.headroom, 2.0 / 3)).epsilon(5e-3));
  CHECK(design.stability.worst_load->pump_points.at(0).impedance.real() ==
        Approx(1000 / *design.stability.max_vswr).epsilon(0.01));

  const Design found = optimize(fault("pump-mismatch", R"toml(
    parameters.Pp = { value = "5 dBm", min = "0 dBm", max = "15 dBm" }
    goals.g.min = "0.5 dB"
    goals.most = { type = "parameter", maximize = "Pp" })toml"))
                           .design;
  CHECK(found.status == Status::met);
  CHECK(*found.stability.headroom == Approx(std::pow(2, 1.5)).epsilon(5e-3));
}

TEST_CASE("the loads of a port's pump are tried up to a VSWR of 20, or as far as is stated") {
  const Problem weak = random_nonlinear_loop(1);
  CHECK(*analyze(weak).design.stability.max_vswr == Approx(20));
  const Stability stated = analyze(with_tables(weak, "hub.H.mismatch = 30")).design.stability;
  CHECK(*stated.max_vswr == Approx(30));
  CHECK(stated.bears_mismatch == true);
}

TEST_CASE("a pump that almost jumps on its way up bears almost no mismatch") {
  // Duffing's oscillator first jumps at a detuning of √3 half widths. The admittances within a
  // VSWR v fill a circle of centre (v + 1/v)/2 and radius (v − 1/v)/2,
  // and the jump starts where that circle reaches such a detuning.
  const double detuning = GENERATE(1.6, 1.72);
  const double beyond_cusp = duffing_jumps(1.74)[0] + GENERATE(0.5, 1.5);
  const Stability stability =
      analyze(duffing_resonator(
                  {{"fp", fmt::format("{}", duffing_resonance - detuning * duffing_half_width)},
                   {"Pp", fmt::format("{} dBm", beyond_cusp)}}))
          .design.stability;
  REQUIRE(stability.verdict == Verdict::stable);
  const double v = *stability.max_vswr;
  CHECK(std::sqrt(3) * (v + 1 / v) / 2 - (v - 1 / v) == Approx(detuning).margin(0.003));
  CHECK(v <= stability.worst_load.value_or(WorstLoad{infinity}).vswr);
}

TEST_CASE("the structured gain is a bound at any size") {
  Random random({7});
  for (const int size : {8, 70, 130}) {
    // Nearly all of its singular values are 1, as those of a low-loss network are.
    GainBlock block{{}, ComplexMatrix::Identity(size, size)};
    Eigen::VectorXcd mode(size);
    for (int i = 0; i < size; ++i) {
      block.channels.push_back(i);
      mode[i] = std::polar(1 / std::sqrt(size), random.uniform(0, two_pi));
    }
    block.matrix += 0.05 * mode * mode.adjoint();
    CHECK(plain_gain(grams_of({&block, 1}), 1) == Approx(1.05).epsilon(1e-9));
    CHECK(least_scaled_gain({&block, 1}, std::vector(size, 1.0), Rigour::exact, 0).bound ==
          Approx(1.05).epsilon(1e-7));
  }
}

TEST_CASE("more loaded ports bear no more than some of them do") {
  const Design design = analyze(fault("any-load")).design;
  CHECK(design.status == Status::unmet);
  CHECK(*design.stability.max_vswr < 13.35);
  CHECK(design.stability.worst_load->vswr == Approx(*design.stability.max_vswr).epsilon(0.01));
}

TEST_CASE("no point of a dense scan of loads lies above the bound") {
  for (int seed = 0; seed < 12; ++seed) {
    LoopTraits traits = traits_for(seed);
    traits.two_tones = false;
    const Problem problem = random_loop(seed, traits);
    const Model& model = model_of(problem);
    const Stability stability = analyze(problem).design.stability;
    const double pump = tone_frequencies(model, start_values(model)).at(0);
    PortWaves waves(model, start_values(model), Loaded::alike, {{3}}, {{7}});
    double upset = 1;
    for (const std::vector<GainBlock>& blocks : waves.at(linspace(1e-4 * pump, pump / 2, 300))) {
      const ScaledGain upper =
          least_scaled_gain(blocks, std::vector(waves.channels().size(), 1.0), Rigour::exact, 1);
      if (upper.bound > upset) upset = std::max(upset, find_upset(blocks, upper).gain);
    }
    INFO(seed);
    CHECK(1 + 2 / (*stability.max_vswr - 1) >= upset * (1 - 5e-4));
  }
}

TEST_CASE("an oscillation under the signal ends the P1dB, in goals and searches too") {
  const Design design = analyze(fault("p1db-oscillates")).design;
  CHECK(design.status == Status::unmet);
  CHECK(design.compression.at(0).limit == "oscillation");
  CHECK(design.compression.at(0).power == Approx(18.6).margin(0.05));

  // The same signal as a pump through the port has its own, separate verdict.
  const Stability pumped =
      analyze(
          fault("p1db-oscillates",
                "tones.s = { frequency = '2 GHz', port = 'P', power = '10 dBm' }\n"
                "probes.p1db = 'S(P, P)'\ngoals.power.min = '-9 dB'\ngoals.power.at = '1.1 GHz'"))
          .design.stability;
  CHECK(design.compression.at(0).power == Approx(10 + decibels(*pumped.headroom)).margin(0.01));

  const Problem least_bias = fault("p1db-oscillates", R"toml(
    parameters.V = { value = "5 V", min = "3 V", max = "6 V" }
    cell.D.bias = "V"
    goals.least = { type = "parameter", minimize = "V" })toml");
  const Design found = optimize(least_bias).design;
  CHECK(found.status == Status::met);
  CHECK(found.compression.at(0).limit == "oscillation");
  CHECK(found.compression.at(0).power == Approx(20).margin(0.02));
}

TEST_CASE("a band's P1dB is no higher than at a sharp resonance that the signal pumps") {
  const auto trap = [&](const std::string& goal) {
    return analyze(problem_of(R"toml(
      cell.In = { type = "port", nodes = ["a", "0"], impedance = 50 }
      cell.Out = { type = "port", nodes = ["a", "0"], impedance = 50 }
      cell.Ds = { type = "varactor", nodes = ["a", "0"], cj0 = "0.3 pF", bias = "12 V" }
      cell.K = { type = "capacitor", nodes = ["a", "b"], value = "0.05 pF" }
      cell.L = { type = "inductor", nodes = ["b", "0"], value = "6 nH", q = 3000, at = "1 GHz" }
      cell.D = { type = "varactor", nodes = ["b", "0"], cj0 = "8 pF", potential = 1, bias = "3 V" }
      probes.p1db = "P1DB(Out, In)"
      sweep = { start = "1.7 GHz", stop = "2.7 GHz", points = 2 }
      goals.g = )toml" + goal));
  };
  const double twice = 2 / (two_pi * std::sqrt(6e-9 * 4.05e-12));
  const Design there =
      trap(fmt::format("{{ type = 'mask', probe = 'p1db', min = '20 dBm', at = {} }}", twice))
          .design;
  REQUIRE(there.compression.at(0).limit == "oscillation");
  REQUIRE(there.status == Status::unmet);

  const Result band =
      trap("{ type = 'mask', probe = 'p1db', min = '20 dBm', band = ['1.7 GHz', '2.7 GHz'] }");
  CHECK(band.design.goals.at(0).value == Approx(there.goals.at(0).value).margin(0.1));
  CHECK_THAT(lines_of(band.warnings), ContainsSubstring("OSCILLATES under a signal"));

  const Design wide =
      trap("{ type = 'bandwidth', around = '2.2 GHz', where = { probe = 'p1db', min = '20 dBm' } }")
          .design;
  CHECK(wide.goals.at(0).band.at(0) == Approx(twice).epsilon(0.01));
  CHECK(wide.goals.at(0).band.at(0) > twice);
}

TEST_CASE("the onset under a signal has exact gradients, in a pumped ring too") {
  const Problem problem = fault("p1db-oscillates", "parameters.V = '3.1 V'\ncell.D.bias = 'V'\n" +
                                                       std::string(GENERATE("", R"toml(
    loop.cells = 3
    tones.slow = { frequency = "13 MHz", voltage = "0.02 V", phase = "120 deg" }
    cell.D.tones = ["slow"]
    cell.K = { type = "capacitor", nodes = ["a", "a+1"], value = "20 fF" }
    probes.p1db = "P1DB(P[0], P[0])")toml")));
  const Model& model = model_of(problem);
  const auto root = [&](double bias, double frequency) {
    const Compression found =
        LargeSignal(model, make_values(model, {bias}), model.probes[0]).compression(frequency);
    REQUIRE(found.limit == "oscillation");
    return std::exp(found.power / decibels_per_neper);
  };
  const Dual exact = LargeSignal(model, make_values(model, {3.1}, {0}), model.probes[0])
                         .compression_with_slopes(2e9);
  CHECK(exact.slope(0) == Approx((root(3.11, 2e9) - root(3.09, 2e9)) / 0.02).epsilon(0.01));
  CHECK(exact.slope(1) == Approx((root(3.1, 2.002e9) - root(3.1, 1.998e9)) / 4e6).epsilon(0.01));
}

TEST_CASE("a goal on a P1dB whose stability cannot be judged is not met") {
  const std::string crowd = R"toml(
    loop.cells = 25
    probes.p1db = "P1DB(P[m=0], P[m=0])"
    goals.power.min = "0 dBm"
  )toml";
  const Result result = analyze(fault("p1db-oscillates", crowd));
  CHECK(result.design.compression.at(0).verdict == Verdict::unknown);
  CHECK(result.design.status == Status::unmet);
  CHECK_THAT(lines_of(result.warnings), ContainsSubstring("only an upper bound"));
  CHECK(analyze(fault("p1db-oscillates", crowd + "search.allow_unknown_stability = true"))
            .design.status == Status::met);
}

TEST_CASE("the slow modes of bias networks do not keep a P1dB from being judged") {
  const Problem problem = fault("p1db-time-limit");
  const Model& model = model_of(problem);
  CHECK(LargeSignal(model, start_values(model), model.probes.back()).compression(2.45e9).verdict ==
        Verdict::stable);
}

TEST_CASE("fragility invents no oscillation, and misses none behind a lossless mode") {
  const Design calm = analyze(fault("false-fragility")).design;
  CHECK(std::ranges::none_of(calm.fragility->parts, [](const FragilePart& part) {
    return part.oscillation_error.has_value();
  }));

  const Problem problem = fault("missed-fragility");
  const Design design = analyze(problem).design;
  CHECK(*design.stability.frequency == Approx(8e9).epsilon(1e-3));
  CHECK(*design.stability.headroom == Approx(*first_unstable_pump(problem, 1.1)).margin(0.006));
  const ScaledParts parts = with_scaled_parts(model_of(problem), start_values(model_of(problem)));
  REQUIRE(design.fragility->parts.size() >= 2);
  CHECK(index_of(design.fragility->parts, "L1") >= 0);
  for (const FragilePart& part : design.fragility->parts) {
    INFO(part.name);
    const int index = index_of(parts.model.parameters, part.name) - parts.factors[0];
    const auto verdict = [&](double share) {
      return Judgement(parts.model, parts.with_error(index, share * *part.oscillation_error))
          .stability.verdict;
    };
    CHECK(verdict(0.98) == Verdict::stable);
    CHECK(verdict(1.02) == Verdict::unstable);
    CHECK(*part.oscillation_frequency == Approx(8e9).epsilon(0.01));
  }
}

TEST_CASE("a goal is not met in a circuit that oscillates") {
  const Design design =
      analyze(fault("yield-mismatch", "parameters.M.value = 0.2\nsearch.yield = 0")).design;
  REQUIRE(design.stability.verdict == Verdict::unstable);
  CHECK_FALSE(design.goals.at(0).met);
}

TEST_CASE("the headroom that was searched covers the one that is met, and says what ends it") {
  const Design design = analyze(problem_of(R"toml(
    tones.pump = { frequency = "20 MHz", voltage = "2.95 V" }
    cell.P = { type = "port", nodes = ["a", "0"], impedance = 50 }
    cell.D = { type = "varactor", nodes = ["a", "0"], cj0 = "8 pF", bias = "3 V", tones = ["pump"] })toml"))
                            .design;
  CHECK(design.status == Status::met);
  CHECK(design.stability.headroom_searched >= 1.01);
  CHECK_THAT(design.stability.headroom_note,
             ContainsSubstring("D reaches the end of its range at 1.017"));
}

}  // namespace loopsynth::testing
