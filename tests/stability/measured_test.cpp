// Verdicts on sampled parts, against the lumped circuits that they were sampled from.
#include "support/measured.hpp"
#include "model/random.hpp"
#include "model/text.hpp"
#include "stability/judgement.hpp"
#include "support/ngspice.hpp"

namespace loopsynth::testing {
namespace {

constexpr std::string_view tank_coil =
    "L = { type = 'inductor', nodes = ['a', '0'], value = '0.5 nH', q = 100, at = '5 GHz' }";

Problem with_sampled_coil(const Problem& tanks, const Measuring& how,
                          const std::string& keys = "") {
  return with_element(
      tanks, "L",
      "L = " + part_of(measured(std::string(tank_coil), {"a"}, how), "nodes = ['a']" + keys));
}

Stability verdict_on(const Problem& problem) {
  const Model& model = model_of(problem);
  return judge_stability(model, start_values(model)).stability;
}

/// A coil from b to `far`, with what real ones have: a winding's capacitance, a trap, or a lead.
std::string random_coil(Random& random, int kind, const std::string& far) {
  const std::string start = kind == 3 ? "lead" : "b";
  std::string lines = fmt::format(
      "X = {{ type = 'inductor', nodes = ['{}', '{}'], value = {}, esr = {} }}\n", start, far,
      random.uniform(2.5e-9, 5e-9) * (far == "0" ? 1 : 3), random.uniform(0.2, 1));
  if (kind == 1) {
    lines +=
        fmt::format("Xc = {{ type = 'capacitor', nodes = ['b', '{}'], value = {}, esr = 1 }}\n",
                    far, random.uniform(0.1e-12, 1e-12));
  }
  if (kind == 2) {
    lines += fmt::format(
        "Xl = {{ type = 'inductor', nodes = ['b', 'trap'], value = {}, esr = {} }}\n"
        "Xt = {{ type = 'capacitor', nodes = ['trap', '{}'], value = 0.5e-12 }}\n",
        random.uniform(5e-9, 60e-9), random.uniform(0.5, 3), far);
  }
  if (kind == 3) {
    lines += fmt::format(
        "Xt = {{ type = 'line', nodes = ['b', 'lead'], impedance = {}, angle = {}, at = 1e9, loss "
        "= 0.05 }}\n",
        random.uniform(40, 80), random.uniform(3, 20));
  }
  return lines;
}

struct Twins {
  Problem lumped;
  Problem sampled;
};

/// A ring that is pumped at the sum of two of its modes, from well below the onset to above it.
Twins random_twins(int seed, bool covered) {
  Random random({static_cast<std::uint64_t>(seed), 15});
  const int cells = 2 + random.below(3);
  const bool link = seed % 3 == 0;
  const std::string coil = random_coil(random, seed % 4, link ? "next" : "0");
  const std::string ring =
      fmt::format(R"toml(
    parameters = {{ M = 0.1, fm = 2e9, step = 0 }}
    loop.cells = {}
    tones.pump = {{ frequency = "fm", depth = "M", phase = "step" }}
    [cell]
    P = {{ type = "port", nodes = ["a", "0"], impedance = 50 }}
    Cin = {{ type = "capacitor", nodes = ["a", "b"], value = {} }}
    C = {{ type = "capacitor", nodes = ["b", "0"], value = {}, tones = ["pump"] }}
    K = {{ type = "inductor", nodes = ["b", "{}"], value = {}, q = 60, at = 1e9 }}
  )toml",
                  cells, random.uniform(0.6e-12, 2e-12), 4e-12 + 5e-13 * (seed % 11),
                  link ? "0" : "b+1", link ? 4e-9 : 14e-9);
  const Problem lumped = problem_of(ring + replaced(coil, "'next'", "'b+1'"));
  std::vector<Mode> low = modes(lumped).modes.value_or(Modes()).resonances;
  std::erase_if(low, [](const Mode& mode) { return mode.frequency > 2e9; });
  const Mode signal = random.pick(low);
  const Mode idler = random.pick(low);
  const double pump = (signal.frequency + idler.frequency) * random.uniform(0.99, 1.01);
  const Overrides settings{
      {{"M", fmt::format("{}", random.uniform(0.01, 0.14))},
       {"fm", fmt::format("{}", pump)},
       {"step",
        fmt::format("{}", 360.0 * (signal.azimuthal_order + idler.azimuthal_order) / cells)}}};
  const double noise = std::pow(10, random.uniform(-4.5, -3));
  const Range band = covered ? Range{random.uniform(1e7, 1e8), random.uniform(3.5, 6) * pump}
                             : Range{random.uniform(1e7, 0.9e9), random.uniform(0.5, 1.6) * pump};
  const Network data =
      measured(coil, link ? std::vector<std::string>{"b", "next"} : std::vector<std::string>{"b"},
               {{std::min(band.min, band.max / 2), band.max}, 601, noise, seed});
  return {lumped.with(settings),
          problem_of(ring + "X = " + part_of(data, link ? "nodes = ['b', 'b+1']" : "nodes = ['b']"))
              .with(settings)};
}

void check_seeded_loops(int first, int loops, bool covered) {
  int oscillators = 0;
  int unknown = 0;
  for (int seed = first; seed < first + loops; ++seed) {
    const Twins twins = random_twins(seed, covered);
    const Stability truth = verdict_on(twins.lumped);
    const Stability found = verdict_on(twins.sampled);
    INFO("seed " << seed << ": " << truth.growth_rate.value_or(0) << ", "
                 << found.growth_rate.value_or(0));
    oscillators += truth.verdict == Verdict::unstable ? 1 : 0;
    unknown += found.verdict == Verdict::unknown ? 1 : 0;
    CHECK((found.verdict == truth.verdict || found.verdict == Verdict::unknown));
    if (found.verdict == Verdict::unknown)
      CHECK_THAT(found.reason, ContainsSubstring("measure it"));
  }
  CHECK((oscillators > loops / 5 && oscillators < loops * 4 / 5));
  if (covered) CHECK(unknown <= loops / 10);
}

/// A tank beside a port and a sampled resistance, which is negative.
Problem negative_tank(double ohms, double capacitance = 0) {
  const Network data = sampled(
      [&](double frequency) {
        const Complex y = Complex(1 / ohms, two_pi * frequency * capacitance) * 50.0;
        return ComplexMatrix::Constant(1, 1, (1.0 - y) / (1.0 + y));
      },
      {{1e7, 5e9}, 301, 1e-5});
  return problem_of(R"toml([cell]
    P = { type = "port", nodes = ["a", "0"], impedance = 50 }
    R = { type = "resistor", nodes = ["a", "0"], value = 100 }
    L = { type = "inductor", nodes = ["a", "0"], value = "2.5 nH" }
    C = { type = "capacitor", nodes = ["a", "0"], value = "10 pF" }
    X = )toml" + part_of(data, "nodes = ['a']"));
}

}  // namespace

TEST_CASE("a noisy coil gives the lumped circuit's verdict, growth, headroom and loads") {
  const Settings pump =
      GENERATE(Settings{}, Settings{{"M", "0.2"}, {"fm", "10.7 GHz"}},
               Settings{{"M", "0.25"}, {"fm", "10.7 GHz"}}, Settings{{"M", "0.3"}});
  const Problem lumped = shipped("tank-amplifier", pump);
  const Stability truth = analyze(lumped).design.stability;
  const Result result = analyze(with_sampled_coil(lumped, {{5e7, 4e10}, 801, 1e-4}));
  const Stability& found = result.design.stability;
  CHECK(found.verdict == truth.verdict);
  CHECK(found.growth_rate.value_or(0) == Approx(truth.growth_rate.value_or(1)).epsilon(0.02));
  CHECK(found.headroom.value_or(0) == Approx(truth.headroom.value_or(1)).epsilon(1e-3));
  // The bound keeps the noise in hand. The load that is found to upset the circuit does not.
  CHECK(found.max_vswr <= truth.max_vswr);
  CHECK(found.max_vswr.value_or(0) == Approx(truth.max_vswr.value_or(1)).epsilon(5e-3));
  if (truth.worst_load)
    CHECK(found.worst_load.value().vswr == Approx(truth.worst_load->vswr).epsilon(1e-3));
  const std::vector<PartModel> models = result_from_json(to_json(result)).models;
  REQUIRE(models.size() == 1);
  CHECK((models[0].name == "L" && models[0].passive && models[0].poles == 1));
  CHECK(models[0].error == Approx(1e-4).epsilon(0.1));
}

TEST_CASE("and the lumped circuit's widest band") {
  const Problem lumped = shipped("tank-amplifier-band", {{"Lt", "0.5 nH"}});
  const Design found = optimize(with_sampled_coil(lumped, {{5e7, 6e10}, 1201, 1e-4})).design;
  CHECK(found.status == Status::met);
  CHECK(found.stability.verdict == Verdict::stable);
  CHECK(found.goal("width").value ==
        Approx(optimize(lumped).design.goal("width").value).epsilon(0.02));
}

TEST_CASE("a search that its data fence in says so") {
  const Problem lumped = shipped("tank-amplifier-band", {{"Lt", "0.5 nH"}});
  CHECK_THAT(
      lines_of(optimize(with_sampled_coil(lumped, {{1e8, 2e10}})).warnings),
      ContainsSubstring("the search could not go as far as") && ContainsSubstring("supply data"));
  CHECK_THAT(lines_of(optimize(with_sampled_coil(lumped, {{1e8, 8e10}})).warnings),
             !ContainsSubstring("could not go"));
}

TEST_CASE(
    "an amplifier with a line from its output to its input oscillates above a loop gain of 1") {
  const Network amplifier = sampled(
      [](double frequency) {
        ComplexMatrix s = ComplexMatrix::Zero(2, 2);
        s(1, 0) = 10.0 / Complex(1, frequency / 3e8);
        return s;
      },
      {{1e7, 1e10}, 801, 1e-4});
  const double loss = GENERATE(18, 22);
  const Stability found =
      verdict_on(problem_of(fmt::format("cell.T = {{ type = 'line', nodes = ['b', 'a'], impedance "
                                        "= 50, angle = 360, at = 1e9, loss = {} }}\ncell.A = {}",
                                        loss, part_of(amplifier, "nodes = ['a', 'b']"))));
  // 1 + s/ω = gain·e^(−sτ)
  const double rate = found.growth_rate.value_or(0);
  CHECK(found.verdict == (loss < 20 ? Verdict::unstable : Verdict::stable));
  CHECK((1 + rate / (two_pi * 3e8)) * std::exp(rate * 1e-9) ==
        Approx(std::pow(10, 1 - loss / 20)).epsilon(1e-3));
}

TEST_CASE("a sampled coil gives the lumped circuit's modes") {
  const Problem lumped = shipped("tank-amplifier");
  const std::vector<Mode> truth = modes(lumped).modes.value_or(Modes()).resonances;
  const Problem own = with_sampled_coil(lumped, {{5e7, 4e10}, 801, 1e-4});
  const std::vector<Mode> found = modes(own).modes.value_or(Modes()).resonances;
  REQUIRE(found.size() == truth.size());
  for (int i = 0; i < count(found); ++i) {
    CHECK(found[i].frequency == Approx(truth[i].frequency).epsilon(1e-4));
    CHECK(found[i].q.value_or(0) == Approx(truth[i].q.value_or(1)).epsilon(1e-2));
  }
  CHECK(suggest(own).pairings[0].frequency ==
        Approx(suggest(lumped).pairings[0].frequency).epsilon(1e-2));
}

TEST_CASE("a run stops for a sideband beyond the data only if it carries power, or is named") {
  const Problem tanks = shipped("tank-amplifier");
  const Problem wide = with_sampled_coil(tanks, {{1e9, 2e10}});
  CHECK(largest_gap(evaluate(wide, {5e9}).values, evaluate(tanks, {5e9}).values) < 1e-5);
  CHECK_THROWS_WITH(evaluate(with_tables(wide, "probes.far = 'S(P[0]@2, P[0])'"), {5e9}),
                    ContainsSubstring("a probe names the sideband at 27 GHz"));
  CHECK_THROWS_WITH(evaluate(with_sampled_coil(tanks, {{4e9, 5.5e9}}), {5e9}),
                    ContainsSubstring("has data from 4 GHz to 5.5 GHz") &&
                        ContainsSubstring("sends power to it"));
  const Stability guessed =
      analyze(with_sampled_coil(tanks, {{4e9, 5.5e9}}, ", extrapolate = 'model'")).design.stability;
  CHECK(guessed.verdict == Verdict::unknown);
  CHECK_THAT(guessed.reason, ContainsSubstring("measure it from 4 GHz to 13.2 GHz"));
}

TEST_CASE("a mode below the data has no verdict, however far up they reach") {
  const Stability found =
      verdict_on(with_sampled_coil(shipped("tank-amplifier"), {{6.5e9, 1e11}, 801, 1e-4}));
  CHECK(found.verdict == Verdict::unknown);
  CHECK_THAT(found.reason, ContainsSubstring("measure it from 4.58 GHz to 100 GHz"));
}

TEST_CASE("sidebands near 0 Hz need no data") {
  const std::string coil =
      "L = { type = 'inductor', nodes = ['a', 'b'], value = '1.2 nH', q = 55, at = '1.66 GHz' }";
  const auto [pump, first] = GENERATE(
      table<std::string, double>({{"1.6 GHz", 3e8}, {"0.83 GHz", 1e8}, {"0.37 GHz", 5e8}}));
  const Problem lumped = shipped("circulator", {{"fm", pump}, {"M", "0.15"}});
  const Problem own =
      with_element(lumped, "L",
                   "L = " + part_of(measured(coil, {"a", "b"}, {{first, 1e10}, 401, 1e-5}),
                                    "nodes = ['a', 'a+1']"));
  const Design found = analyze(own).design;
  const Design truth = analyze(lumped).design;
  CHECK(largest_gap(found.probes[0].values, truth.probes[0].values) < 2e-3);
  CHECK(found.stability.growth_rate.value_or(0) ==
        Approx(truth.stability.growth_rate.value_or(1)).epsilon(0.01));
}

TEST_CASE("within the fit's error of the onset there is no verdict") {
  const double onset =
      0.25 * analyze(shipped("tank-amplifier", {{"M", "0.25"}, {"fm", "10.7 GHz"}}))
                 .design.stability.headroom.value_or(0);
  const auto at = [&](double factor, double noise) {
    const Problem tanks =
        shipped("tank-amplifier", {{"M", fmt::format("{}", onset * factor)}, {"fm", "10.7 GHz"}});
    return verdict_on(with_sampled_coil(tanks, {{5e7, 8e10}, 801, noise}));
  };
  CHECK(at(0.99, 1e-4).verdict == Verdict::stable);
  CHECK(at(1.01, 1e-4).verdict == Verdict::unstable);
  for (const double factor : {0.99, 1.01}) {
    const Stability found = at(factor, 3e-3);
    CHECK(found.verdict == Verdict::unknown);
    CHECK_THAT(found.reason, ContainsSubstring("the model of L may be off by") &&
                                 ContainsSubstring("less noise"));
  }
}

TEST_CASE("a resonance that hides beyond the data is allowed for") {
  // The trap meets the idler of the tank's mode, which the data stop short of.
  const std::string coil = R"toml(
    X = { type = "inductor", nodes = ["a", "0"], value = "5 nH", esr = 0.05 }
    Xl = { type = "inductor", nodes = ["a", "t"], value = "40 nH", esr = 0.3 }
    Xc = { type = "capacitor", nodes = ["t", "0"], value = "0.03 pF" }
  )toml";
  const std::string tank = R"toml(
    parameters.fm = 5e9
    tones.pump = { frequency = "fm", depth = 0.1 }
    [cell]
    P = { type = "port", nodes = ["a", "0"], impedance = "20 kohm" }
    C = { type = "capacitor", nodes = ["a", "0"], value = "5 pF", tones = ["pump"] }
  )toml";
  const std::vector<Mode> pair = modes(problem_of(tank + coil)).modes.value_or(Modes()).resonances;
  REQUIRE(pair.size() == 2);
  const Overrides pump{{{"fm", fmt::format("{}", 1.001 * pair[0].frequency + pair[1].frequency)}}};
  REQUIRE(verdict_on(problem_of(tank + coil).with(pump)).verdict == Verdict::unstable);
  const auto up_to = [&](double highest) {
    const Network data = measured(coil, {"a"}, {{1e7, highest}, 4001, 1e-4});
    return verdict_on(problem_of(tank + "X = " + part_of(data, "nodes = ['a']")).with(pump));
  };
  CHECK(up_to(20e9).verdict == Verdict::unstable);
  const Stability blind = up_to(2e9);
  CHECK(blind.verdict == Verdict::unknown);
  CHECK_THAT(blind.reason, ContainsSubstring("X has data from 10 MHz to 2 GHz") &&
                               ContainsSubstring("measure it from 10 MHz to 5.5"));
}

TEST_CASE("seeded loops with a noisy part get no wrong verdict") {
  check_seeded_loops(1, 100, true);
  check_seeded_loops(101, 60, false);
}

TEST_CASE("nor do many more", "[.long]") {
  check_seeded_loops(1001, 1000, true);
  check_seeded_loops(2001, 1000, false);
}

TEST_CASE("a part with gain keeps it, even if it would oscillate on its own reference") {
  const auto [ohms, capacitance] =
      GENERATE(table<double, double>({{-400, 0}, {-70, 1e-12}, {-40, 2e-12}, {-30, 2e-12}}));
  const Result result = analyze(negative_tank(ohms, capacitance));
  const Stability& found = result.design.stability;
  const double conductance = 0.01 + 1 / ohms;
  CHECK_FALSE(result.models[0].passive);
  CHECK(found.verdict == (conductance + 0.02 > 0 ? Verdict::stable : Verdict::unstable));
  CHECK(found.growth_rate.value_or(0) ==
        Approx(-(conductance + 0.02) / (2 * (10e-12 + capacitance))).epsilon(1e-3));
  // A load of the least conductance that a VSWR allows undoes what is left.
  if (found.verdict == Verdict::stable && conductance < 0)
    CHECK(found.max_vswr.value_or(0) == Approx(0.02 / -conductance).epsilon(0.02));
}

TEST_CASE("a model's SPICE form grows as its verdict says") {
  const Problem problem =
      with_sampled_coil(shipped("tank-amplifier", {{"M", "0.3"}}), {{5e7, 6e10}, 601, 1e-4});
  const Waves waves(problem, {.growth = true, .duration = 1e-8, .steps_per_period = 200});
  CHECK(waves.growth_rate() == Approx(verdict_on(problem).growth_rate.value_or(0)).epsilon(0.02));
}

TEST_CASE("a cable before the loop is a line") {
  const std::string cable =
      "T = { type = 'line', nodes = ['p', 'q'], impedance = 50, angle = 900, at = '1 GHz', loss = "
      "1 }\n";
  const std::string tank = R"toml(
    tones.pump = { frequency = "2 GHz", depth = 0.1 }
    probes.v = "V(a, P)"
    [cell]
    P = { type = "port", nodes = ["p", "0"], impedance = 80 }
    Cin = { type = "capacitor", nodes = ["q", "a"], value = "2 pF" }
    L = { type = "inductor", nodes = ["a", "0"], value = "4 nH" }
    C = { type = "capacitor", nodes = ["a", "0"], value = "4 pF", tones = ["pump"] }
  )toml";
  const Problem lumped = problem_of(tank + cable);
  const Problem own = problem_of(
      tank + "T = " +
      part_of(measured(cable, {"p", "q"}, {{1e7, 12e9}, 601, 1e-5}), "nodes = ['p', 'q']"));
  CHECK(verdict_on(own).growth_rate.value_or(0) ==
        Approx(verdict_on(lumped).growth_rate.value_or(1)).epsilon(0.01));
  const Waves waves(own, {.frequency = 1.1e9, .duration = 1.5e-7, .steps_per_period = 150});
  CHECK(gap(waves.phasor("a_0", 1.1e9), probe_at(lumped, "v", 1.1e9)) < 2e-3);
}

TEST_CASE("data that no model follows give no verdict, and no netlist") {
  const Network early = sampled(
      [](double frequency) {
        return ComplexMatrix::Constant(1, 1, std::polar(0.9, two_pi * frequency * 2e-10));
      },
      {{1e8, 7e10}, 201});
  const Problem problem =
      with_element(shipped("tank-amplifier"), "L", "L = " + part_of(early, "nodes = ['a']"));
  const Stability found = verdict_on(problem);
  CHECK(found.verdict == Verdict::unknown);
  CHECK_THAT(found.reason, ContainsSubstring("no rational model follows the data of L"));
  CHECK_THROWS_WITH(to_spice(problem), ContainsSubstring("no SPICE form"));
  CHECK_THROWS_WITH(optimize(with_tables(problem,
                                         "parameters.M = { value = 0.1, min = 0, max = 0.2 }\n"
                                         "goals.most = { type = 'parameter', maximize = 'M' }")),
                    ContainsSubstring("allow_unknown_stability"));
}

}  // namespace loopsynth::testing
