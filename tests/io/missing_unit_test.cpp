// Bare numbers that have lost their unit, and those that only look as if they had.
#include "model/quantity.hpp"
#include "model/random.hpp"
#include "support/support.hpp"

namespace loopsynth::testing {
namespace {

Problem radio_circuit(const std::string& tables) {
  return with_tables(problem_of(R"toml(
    parameters = { f0 = "1.66 GHz", x = 1 }
    tones.pump = { frequency = "2.77 GHz", depth = 0.1 }
    probes = { s = "S(Q, P)", delay = "GD(Q, P)" }
    sweep = { start = "1.4 GHz", stop = "1.9 GHz", points = 2 }
    [cell]
    P = { type = "port", nodes = ["a", "0"], impedance = 50 }
    Q = { type = "port", nodes = ["b", "0"], impedance = 50 }
    C = { type = "capacitor", nodes = ["a", "0"], value = "7.8 pF", tones = ["pump"] }
    K = { type = "capacitor", nodes = ["a", "b"], value = "2 pF" }
    L = { type = "inductor", nodes = ["a", "0"], value = "1.2 nH" }
    D = { type = "varactor", nodes = ["b", "0"], cj0 = "2 pF", bias = 3 }
    J = { type = "junction", nodes = ["b", "0"], critical_current = "90 nA" }
    T = { type = "line", nodes = ["a", "b"], impedance = 70, angle = 90, at = "f0" }
    M = { type = "coupled_lines", nodes = ["a", "b"], length = "12 mm", inductance = [["300 nH/m"]], capacitance = [["100 pF/m"]] })toml"),
                     tables);
}

std::string resonator(double ohms, const std::string& henries, const std::string& farads,
                      const std::string& hertz) {
  return fmt::format(R"toml(
    probes.s = "S(P, P)"
    sweep = {{ start = {3}, points = 1 }}
    cell.P = {{ type = "port", nodes = ["a", "0"], impedance = {0} }}
    cell.L = {{ type = "inductor", nodes = ["a", "0"], value = {1} }}
    cell.C = {{ type = "capacitor", nodes = ["a", "0"], value = {2} }})toml",
                     ohms, henries, farads, hertz);
}

}  // namespace

TEST_CASE("a number that has lost its unit is an error, with its place and its fix") {
  const std::string of_k = "cell.K.value = 'x'\n";
  const std::string of_t = "cell.T.angle = 'x'\n";
  const std::string pumped = "tones.p = { frequency = 3.1e9, port = 'P', power = 'x' }\n";
  const auto [tables, fix] = GENERATE_COPY(table<std::string, std::string>({
      {"cell.T.angle = 'pi/2'", "\"1 rad\", which gives 90 deg"},
      {"cell.T.angle = 1.57", "radians"},
      {"cell.T.angle = 0.6457718232379019", "37 deg"},
      {"cell.T.angle = '45 deg + pi/4'", "radians"},
      {"cell.T.angle = 'pi/2 rad'", "pi/2 * 1 rad"},
      {"cell.T.angle = 'x/3'\nparameters.x = 3.1415", "radians"},
      {of_t + "parameters.x = { value = 1, min = 0.1, max = 'pi' }", "x.max has no unit"},
      {of_t + "cell.K.value = 'cos(x) * 1 pF'", "elsewhere in degrees"},
      {"cell.K.value = 'cos(60) * 1 pF'", "\"60 deg\""},
      {"cell.C.value = 7.8", "\"7.8 pF\""},
      {"cell.C.value = '7800F'", "\"7800 fF\""},
      {"cell.C.value = '3.9 pF + 3.9'", "\"3.9 pF\""},
      {"cell.C.value = '3.9p + 3.9'", "\"3.9 pF\""},
      {"cell.C.value = '2 * x'", "\"1 pF\""},
      {"cell.L.value = 1.2", "\"1.2 nH\""},
      {"cell.J.critical_current = 0.9", "\"0.9 µA\""},
      {"cell.M.length = 12", "\"12 mm\""},
      {"cell.M.inductance = [[300]]", "\"300 nH/m\""},
      {"tones.pump.frequency = 2.77", "\"2.77 GHz\""},
      {"tones.pump.frequency = 2770", "\"2770 MHz\""},
      {"tones.pump.frequency = 'f0 + 40'", "\"40 MHz\""},
      {"parameters.f0 = 1.66", "f0 has no unit"},
      {"sweep = { start = 1000, stop = 2000 }", "\"1000 MHz\""},
      {"sweep.start = 1", "\"1 GHz\""},
      {"goals.g = { type = 'mask', probe = 's', band = [1.6, 1.7], min = -3 }", "\"1.6 GHz\""},
      {"goals.g = { type = 'mask', probe = 'delay', at = 'f0', max = 5 }", "\"5 ns\""},
      {"goals.g = { type = 'bandwidth', around = 'f0', at_least = 50, where = [{ probe = 's', min "
       "= -3 }] }",
       "\"50 MHz\""},
      {"probes.i = 'IIP3(Q, P, 100)'", "spacing of i has no unit"},
      {of_k + "parameters.x = { value = 2e-12, min = 1e-12, max = 10 }", "x.max has no unit"},
      {of_k + "parameters.x = { value = '2 pF', choices = ['2 pF', 3] }", "\"3 pF\""},
      {of_k + "parameters.x = { value = '2 pF', tolerance = 0.005 }", "\"2 %\""},
      {of_k + "parameters.x = '2 pF'\nfit.x = { min = 1, max = 3 }", "\"3 pF\""},
      {"retune = { parameter = 'f0', start = 1.5, stop = 1.7, points = 2 }", "\"1.5 GHz\""},
      {"networks.n = { port = 'P', max_elements = 1, inductor = { min = 1, max = 9 } }",
       "\"9 nH\""},
      {pumped + "parameters.x = 10", "\"10 dBm\""},
      {pumped + "parameters.x = { value = '-112 dBm', min = -125, max = '0 dBm' }", "\"-125 dBm\""},
      {pumped + "parameters.x = { value = '-112 dBm', tolerance = 0.1 }", "\"2 %\""},
      {"parameters.R = '50R'\ncell.Q.impedance = '2R'", "\"2*R\""},
  }));
  INFO(tables);
  CHECK_THROWS_WITH(radio_circuit(tables), ContainsSubstring(fix) && ContainsSubstring(" | "));
}

TEST_CASE("a unit is taken at its word, and so is a bare number that makes sense") {
  const std::string tables = GENERATE(
      as<std::string>(), "cell.T.angle = 'pi/2 * 1 rad'", "cell.T.angle = 'x * pi * 1 rad'",
      "cell.T.angle = '1.571 deg'", "cell.T.angle = 'x * 1.571 * 1 deg'", "cell.T.angle = 1.5",
      "cell.T.angle = 1.05", "cell.T.angle = 3", "cell.T.angle = '1.571 * 180/pi'",
      "cell.T.angle = '0.785 * 90'", "cell.K.value = 'cos(45 rad) * 1 pF'", "cell.K.value = '1 F'",
      "cell.K.value = 'x * 1 F'", "cell.K.value = 1e-3", "cell.K.value = '(1 + x) * 1 pF'",
      "cell.L.value = '100m'", "cell.M.length = '12 m'", "cell.M.length = 0.5",
      "cell.Q.impedance = '1 kohm + 50'", "cell.D.bias = '50 mV + 3'",
      "tones.pump.frequency = '2.77 Hz'", "tones.pump.frequency = 1e3",
      "tones.pump.frequency = 25000", "tones.pump.frequency = 'f0 + 2500'",
      "tones.pump.frequency = 'f0 + x'\nparameters.x = 312.5123456789", "sweep.start = 0",
      "sweep = { start = 1, stop = 2e9 }", "sweep.start = 10",
      "sweep = { start = 1, scale = 'log' }", "search.time_limit = 60",
      "parameters.k = '20 %'\ncell.Q.impedance = '2k'");
  INFO(tables);
  CHECK(radio_circuit(tables).warnings().empty());
}

TEST_CASE("a setting that has lost its unit is named") {
  const Problem problem = radio_circuit("cell.T.angle = 'x'");
  CHECK_THROWS_WITH(problem.with(Overrides{{{"x", "1.5707963267948966"}}}),
                    ContainsSubstring("--set x") && ContainsSubstring("radians"));
  CHECK_THROWS_WITH(problem.with(Overrides{{{"f0", "1.66"}}}),
                    ContainsSubstring("--set f0") && ContainsSubstring("1.66 GHz"));
}

TEST_CASE("a prototype is no error, but a radio circuit without any prefix is") {
  CHECK(problem_of(resonator(1, "1", "1", "0.159")).warnings().empty());
  CHECK(problem_of(resonator(1, "'1H'", "'1F'", "'1 Hz'")).warnings().empty());
  CHECK(problem_of(resonator(1e4, "1", "1", "0.159")).warnings().empty());
  CHECK(problem_of(resonator(50, "50", "0.02", "0.159")).warnings().empty());
  CHECK(problem_of(resonator(600, "0.1", "'250 nF'", "900")).warnings().empty());
  CHECK_THAT(complaint(resonator(50, "1.2", "7.8", "1.66")), ContainsSubstring("7.8 pF"));
  CHECK_THAT(complaint(resonator(50, "1.2", "7.8", "1.66e9")), ContainsSubstring("1.2 nH"));
  CHECK_THAT(complaint(resonator(50, "1.2e-9", "7.8e-12", "1.66")), ContainsSubstring("1.66 GHz"));
}

TEST_CASE("the design of a prototype opens though the search has all but removed its parts") {
  const std::string found = "parameters.x = { value = 1e-9, min = 1e-9, max = 5 }\n";
  CHECK(problem_of(found + resonator(1, "'2 * x'", "'x'", "0.159")).warnings().empty());
}

TEST_CASE("a circuit in SI units opens at any scale, and so does its design") {
  const int seed = GENERATE(range(0, 40));
  Random random({static_cast<std::uint64_t>(seed), 30});
  const double hertz = std::pow(10, random.uniform(-2, 12));
  const double ohms = std::pow(10, random.uniform(-1, 4));
  const auto near = [&](double value) {
    return fmt::format("{:.3g}", value * std::pow(10, random.uniform(-1.5, 1.5)));
  };
  const std::string farads = near(1 / (two_pi * hertz * ohms));
  const Problem problem = problem_of(
      fmt::format("parameters.x = {{ value = {0}, min = '{0}/9', max = '{0}*9' }}\n", farads) +
      resonator(ohms, near(ohms / (two_pi * hertz)), "'x'", fmt::format("{:.3g}", hertz)));
  CHECK(problem.warnings().empty());
  CHECK(problem.with(analyze(problem).design).warnings().empty());
}

TEST_CASE("an angle that a search finds never looks like radians") {
  Random random({30});
  int taken = 0;
  for (int i = 0; i < 20'000; ++i) taken += looks_like_radians(random.uniform(-7, 7)) ? 1 : 0;
  CHECK(taken == 0);
  for (int degrees = -360; degrees <= 360; ++degrees)
    taken += looks_like_radians(degrees * radians_per_degree) ? 1 : 0;
  CHECK(taken == 720);
}

}  // namespace loopsynth::testing
