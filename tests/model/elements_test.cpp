// One contract that every element type passes, and a check of each type's own.
#include "balance/operating_point.hpp"
#include "model/element_type.hpp"
#include "support/checks.hpp"
#include "support/ngspice.hpp"

namespace loopsynth::testing {
namespace {

/// A 10 Ω series resistor, from 0 to 40 GHz.
constexpr std::string_view resistor_data =
    R"(data = "# GHz S RI R 45\n0 0.1 0 0.9 0 0.9 0 0.1 0\n40 0.1 0 0.9 0 0.9 0 0.1 0\n")";

/// S21 between two 50 Ω ports at nodes a and b.
Complex through(const std::string& elements, double frequency) {
  return probe_at(problem_of(R"toml(
    loop.cells = 1
    probes.through = "S(Q, P)"
    [cell]
    P = { type = "port", nodes = ["a", "0"], impedance = 50 }
    Q = { type = "port", nodes = ["b", "0"], impedance = 50 }
  )toml" + elements),
                  "through", frequency);
}

Complex in_series(Complex impedance) {
  return 100.0 / (100.0 + impedance);
}

/// A search finds the value that gave a response.
void check_search(const Problem& problem) {
  const Complex wanted = probe_at(problem.with(Overrides{{{"x", "1.2"}}}), "through", 1e9);
  const Result found = optimize(with_tables(
      problem,
      fmt::format(
          "[goals]\nhit = {{ type = 'target', probe = 'through', at = 1e9, value = [{}, {}] }}",
          wanted.real(), wanted.imag())));
  CHECK(found.design.status == Status::met);
  CHECK(found.design.parameter("x") == Approx(1.2).epsilon(1e-3));
}

}  // namespace

TEST_CASE("every element type has a specimen") {
  for (const ElementType& type : element_types()) {
    CHECK_THAT(specimen(std::string(type.name)).to_toml(),
               ContainsSubstring(fmt::format("\"{}\"", type.name)));
  }
}

TEST_CASE("every element type keeps the contract") {
  const std::string name = GENERATE(from_range(specimen_names()));
  INFO(name);
  const Problem problem = specimen(name);
  CHECK(gap_to_whole_loop(problem, {0.6e9, 1e9, 1.48e9}) < 1e-8);
  CHECK(gradient_error(problem, {"x", "M", "fm", "V"}, 1e9) < 1e-6);
  if (name != "switch") check_search(problem);

  const Waves waves(problem, {.frequency = 1e9, .duration = 9e-8, .steps_per_period = 150});
  CHECK(gap(waves.phasor("b_1", 1e9), probe_at(problem, "v", 1e9)) < 3e-4);
  CHECK(gap(waves.phasor("a_2", 0.63e9), probe_at(problem, "idler", 1e9)) < 3e-4);
}

TEST_CASE("a search finds the values of a switch in a pumped ring", "[.long]") {
  check_search(specimen("switch"));
}

TEST_CASE("the shipped stable circuits match ngspice in steady state") {
  const Problem circulator = shipped("circulator");
  const Waves ring(circulator, {.frequency = 1.66e9, .duration = 4e-8, .steps_per_period = 300});
  CHECK(gap(ring.phasor("a_1", 1.66e9), probe_at(circulator, "v1", 1.66e9)) < 3e-4);
  // In order m=0 each of the four cells carries half the amplitude.
  const Problem tanks = shipped("tank-amplifier");
  const Waves waves(tanks, {.frequency = 5e9, .duration = 3e-8, .steps_per_period = 200});
  CHECK(gap(4.0 * waves.phasor("p_2", 5e9) - 1.0, probe_at(tanks, "gain", 5e9)) < 1e-3);
}

TEST_CASE("unmodulated elements follow their closed forms") {
  const Complex s(0, two_pi * 1e9);
  CHECK(gap(through("X = { type = 'resistor', nodes = ['a', 'b'], value = 30 }", 1e9),
            in_series(30)) < 1e-13);
  CHECK(gap(through("X = { type = 'conductance', nodes = ['a', 'b'], value = '20 mS' }", 1e9),
            in_series(50)) < 1e-13);
  CHECK(gap(through("X = { type = 'capacitor', nodes = ['a', 'b'], value = '2 pF', esr = 3 }", 1e9),
            in_series(3.0 + 1.0 / (s * 2e-12))) < 1e-13);
  CHECK(
      gap(through("X = { type = 'inductor', nodes = ['a', 'b'], value = '5 nH', q = 10, at = 1e9 }",
                  1e9),
          in_series(s * 5e-9 / Complex(1, 0.1))) < 1e-13);
  CHECK(gap(through("X = { type = 'line', nodes = ['a', 'b'], impedance = 50, angle = 40, at = "
                    "1e9, loss = 2 }",
                    2e9),
            std::polar(std::pow(10, -0.1), -80 * radians_per_degree)) < 1e-13);
  CHECK(gap(through("X = { type = 'varactor', nodes = ['a', 'b'], cj0 = '6 pF', bias = 2.1 }", 1e9),
            in_series(1.0 / (s * 3e-12))) < 1e-13);
  CHECK(gap(through("X = { type = 'touchstone', nodes = ['a', 'b'], " + std::string(resistor_data) +
                        " }",
                    1e9),
            in_series(10)) < 1e-13);
  CHECK(gap(through("X = { type = 'inductor', nodes = ['a', 'b'], value = '5 nH', esr = 4 }", 1e9),
            in_series(4.0 + s * 5e-9)) < 1e-13);
  CHECK(gap(through("X = { type = 'junction', nodes = ['a', 'b'], critical_current = '50 nA', bias "
                    "= '30 nA' }",
                    1e9),
            in_series(s * (2.067833848461929e-15 / two_pi / 40e-9))) < 1e-13);
  CHECK(gap(through("X = { type = 'transformer', nodes = ['a', '0', '0', 'b'], ratio = 3 }", 1e9),
            -0.6) < 1e-13);
  // Two coils in series, aiding: 4 + 9 + 2·0.5·6 nH.
  CHECK(gap(through("L1 = { type = 'inductor', nodes = ['a', 'c'], value = '4 nH' }\nL2 = { type = "
                    "'inductor', nodes = ['c', 'b'], value = '9 nH' }\n"
                    "K = { type = 'mutual', inductors = ['L1', 'L2'], k = 0.5 }",
                    1e9),
            in_series(s * 19e-9)) < 1e-13);
}

TEST_CASE("quarter-wave coupled lines couple as the textbook says") {
  const double k = 0.3;
  const double l = 50 / 2e8 / std::sqrt(1 - k * k);
  const double c = l / 2500;
  const Complex coupled = through(fmt::format(R"(
    X = {{ type = "coupled_lines", nodes = ["a", "b", "c", "d"], length = 0.05, inductance = [[{0}, {1}], [{1}, {0}]], capacitance = [[{2}, {3}], [{3}, {2}]] }}
    Rc = {{ type = "resistor", nodes = ["c", "0"], value = 50 }}
    Rd = {{ type = "resistor", nodes = ["d", "0"], value = 50 }})",
                                              l, k * l, c, -k * c),
                                  1e9);
  CHECK(gap(coupled, k) < 1e-12);
}

TEST_CASE("a varactor's sidebands follow its junction law") {
  // With grading 1, C = cj0/(a − b·cos θ) has the mean cj0/r and the harmonics 2·mean·((a − r)/b)ⁿ.
  const Problem problem = problem_of(R"(
    loop.cells = 1
    tones.pump = { frequency = 1e9, voltage = "2 V", phase = 0 }
    cell.D = { type = "varactor", nodes = ["a", "0"], cj0 = "8 pF", potential = 1, grading = 1, bias = "4 V", tones = ["pump"] }
    cell.P = { type = "port", nodes = ["a", "0"], impedance = 50 })");
  const Lumped part = make_netlist(model_of(problem), start_values(model_of(problem))).lumped[0];
  const double root = std::sqrt(25.0 - 4);
  CHECK(part.value.value == Approx(8e-12 / root).epsilon(1e-12));
  for (const Sideband& sideband : part.sidebands) {
    CHECK(gap(sideband.coefficient.value() / part.value.value,
              std::pow((5 - root) / 2, std::abs(sideband.offset[0]))) < 1e-12);
  }
}

TEST_CASE("a touchstone element stands in for what it samples, at negative frequencies too") {
  const std::string inductor = R"toml(
    loop.cells = 1
    sweep = { start = "10 MHz", stop = "16 GHz", points = 1600 }
    [cell]
    P = { type = "port", nodes = ["a", "0"], impedance = 50 }
    Q = { type = "port", nodes = ["b", "0"], impedance = 50 }
    L = { type = "inductor", nodes = ["a", "b"], value = "1.2 nH", q = 55, at = "1.66 GHz" })toml";
  const TemporaryFolder folder;
  folder.write("coil.s2p", to_touchstone(network(problem_of(inductor))));
  const std::string lumped = contents(project_path("problems/circulator.toml"));
  const auto with_data = [&](const std::string& keys) {
    const std::size_t line = lumped.find("L = {");
    return Problem::load(folder.write(
        "ring.toml", lumped.substr(0, line) +
                         "L = { type = 'touchstone', nodes = ['a', 'a+1'], file = 'coil.s2p'" +
                         keys + " }" + lumped.substr(lumped.find('\n', line))));
  };
  CHECK(largest_gap(evaluate(with_data(""), {1.6543e9}).values,
                    evaluate(shipped("circulator"), {1.6543e9}).values) < 1e-6);
  CHECK(gradient_error(with_data(""), {"fm"}, 1.6543e9) < 1e-6);
  CHECK(analyze(with_data("")).design.stability.verdict == Verdict::stable);

  // Beyond the data: a faint sideband, and one near 0 Hz.
  for (const double frequency : {3e9, 2.775e9}) {
    CHECK(largest_gap(evaluate(with_data(""), {frequency}).values,
                      evaluate(shipped("circulator"), {frequency}).values) < 1e-5);
  }
  CHECK_THROWS_WITH(evaluate(with_data(""), {17e9}), ContainsSubstring("driven at 17 GHz"));
  CHECK_NOTHROW(evaluate(with_data(", extrapolate = 'hold'"), {17e9}));
  CHECK(largest_gap(evaluate(with_data(", extrapolate = 'model'"), {17e9}).values,
                    evaluate(shipped("circulator"), {17e9}).values) < 1e-5);
}

TEST_CASE("a table of C against V stands for the junction that it was read from") {
  const auto with_keys = [](const std::string& keys) {
    return Problem::parse(
        "format = 1\nextends = 'specimen-ring.toml'\n"
        "cell.X = { type = 'varactor', nodes = ['a', 'b+1'], bias = 'x * 3 V', tones = ['pump'], " +
            keys + " }",
        project_path("tests/data"));
  };
  std::string rows;
  for (const double volts : {0.5, 1.0, 2.0, 3.0, 4.0, 6.0, 10.0})
    rows += fmt::format("[{}, {}], ", volts, 3e-13 + 9e-12 / std::pow(1 + volts / 2.5, 1.3));
  CHECK(
      largest_gap(
          evaluate(with_keys("cv = [" + rows + "]"), {1e9}).values,
          evaluate(with_keys("cj0 = 9e-12, potential = 2.5, grading = 1.3, package = 3e-13"), {1e9})
              .values) < 3e-4);
  CHECK_THROWS_WITH(with_keys("cv = [[2, 4e-12], [9, 2e-12]]"),
                    ContainsSubstring("beyond its table"));
  CHECK_THROWS_WITH(with_keys("cv = [[0, 4e-12], [4, 2e-12]]"),
                    ContainsSubstring("beyond its table"));
  CHECK_THROWS_WITH(with_keys("cv = [[9, 4e-12], [0, 2e-12]]"), ContainsSubstring("must rise"));
  CHECK_THROWS_WITH(with_keys("cv = [[0, 4e-12]]"), ContainsSubstring("two rows or more"));
  CHECK_THROWS_WITH(with_keys("cv = [[0, 4e-12], [9, 0]]"), ContainsSubstring("must be positive"));
  CHECK_THROWS_WITH(with_keys("cj0 = 1e-12, cv = [[0, 4e-12], [9, 1e-12]]"),
                    ContainsSubstring("or else a table"));
}

TEST_CASE("nodes may bear the names of ngspice's own words") {
  const std::string name =
      GENERATE("ne", "temper", "time", "and", "pi", "e", "v", "all", "hertz", "gt");
  const Problem problem = problem_of(fmt::format(R"toml(
    loop = {{ cells = 1, shared = ["{0}"] }}
    tones.pump = {{ frequency = "0.37 GHz", depth = 0.1, phase = 0 }}
    probes.v = "V(x, P)"
    cell.C = {{ type = "capacitor", nodes = ["{0}", "x"], value = "4 pF", tones = ["pump"] }}
    cell.R = {{ type = "resistor", nodes = ["x", "0"], value = 20 }}
    hub.P = {{ type = "port", nodes = ["{0}", "0"], impedance = 50 }})toml",
                                                 name));
  INFO(name);
  CHECK(gap(Waves(problem, {.frequency = 1e9, .duration = 6e-8}).phasor("x_0", 1e9),
            probe_at(problem, "v", 1e9)) < 1e-3);
}

}  // namespace loopsynth::testing
