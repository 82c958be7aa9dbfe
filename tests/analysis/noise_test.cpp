#include "support/checks.hpp"

namespace loopsynth::testing {
namespace {

double noise_figure(const std::string& elements) {
  return decibels(probe_at(problem_of(R"toml(
    loop.cells = 2
    probes.noise = "NF(Q[1], P[1])"
    [cell]
    P = { type = "port", nodes = ["a", "0"], impedance = 50 }
    Q = { type = "port", nodes = ["b", "0"], impedance = 50 }
  )toml" + elements),
                           "noise", 1e9));
}

/// A matched line that passes half the power, so that its QE is a half while it is cold.
Problem half_power_line(const std::string& tables) {
  return with_tables(problem_of(R"toml(
    parameters.loss = 3.010299956639812
    probes = { qe = "QE(Q, P)", s = "S(Q, P)", noise = "NF(Q, P)" }
    sweep = { start = "5 GHz", stop = "5 GHz", points = 1 }
    [cell]
    P = { type = "port", nodes = ["a", "0"], impedance = 50 }
    Q = { type = "port", nodes = ["b", "0"], impedance = 50 }
    T = { type = "line", nodes = ["a", "b"], impedance = 50, angle = 30, at = 5e9, loss = "loss" })toml"),
                     tables);
}

/// Its QE at 5 GHz, with the loss at that temperature.
double half_power_efficiency(double kelvin) {
  return 0.5 / (1 + 1 / std::expm1(6.62607015e-34 * 5e9 / (1.380649e-23 * kelvin)));
}

constexpr double half_in_db = -3.010299956639812;

}  // namespace

TEST_CASE("a matched attenuator's noise figure equals its loss") {
  const double t = std::pow(10, -6.0 / 20);
  CHECK(noise_figure(fmt::format(
            "R1 = {{ type = 'resistor', nodes = ['a', 'c'], value = {0} }}\nR2 = {{ type = "
            "'resistor', nodes = ['c', 'b'], value = {0} }}\n"
            "R3 = {{ type = 'resistor', nodes = ['c', '0'], value = {1} }}",
            50 * (1 - t) / (1 + t), 100 * t / (1 - t * t))) == Approx(6).epsilon(1e-10));
  const std::string line =
      "T = { type = 'line', nodes = ['a', 'b'], impedance = 50, angle = 33, at = 1e9, loss = 3";
  CHECK(noise_figure(line + " }") == Approx(3).epsilon(1e-10));
  CHECK(noise_figure(line + ", temperature = '29 K' }") ==
        Approx(10 * std::log10(1 + 0.1 * (std::pow(10, 0.3) - 1))).epsilon(1e-10));
  CHECK(
      noise_figure(
          R"(X = { type = 'touchstone', nodes = ['a', 'b'], extrapolate = 'hold', data = "# GHz S DB\n1 -300 0 -4 20 -4 20 -300 0" })") ==
      Approx(4).epsilon(1e-10));
}

TEST_CASE("a negative-resistance amplifier's noise figure follows the textbook") {
  // With noise from the idler's load alone, F = 1 + (1 − 1/G)·f_signal/f_idler.
  const Problem problem = problem_of(R"toml(
    loop = { cells = 2, shared = ["s"] }
    tones.pump = { frequency = "4 GHz", depth = 0.003, phase = 180 }
    probes = { gain = "S(P, P)", noise = "NF(P, P)" }
    hub.P = { type = "port", nodes = ["s", "0"], impedance = "10 kohm" }
    [cell]
    C = { type = "capacitor", nodes = ["a", "0"], value = "2 pF", tones = ["pump"] }
    L = { type = "inductor", nodes = ["a", "0"], value = "1/(2 pF*(2*pi*1 GHz)^2)" }
    Lk = { type = "inductor", nodes = ["a", "a+1"], value = "4/(8*2 pF*(2*pi*1 GHz)^2)", q = 300, at = "3 GHz" }
    feed = { type = "capacitor", nodes = ["s", "a"], value = "0.001 pF" }
    short = { type = "inductor", nodes = ["s", "a"], value = "1 uH" })toml");
  double frequency = 0;
  double gain = 0;
  for (const double f : linspace(0.99e9, 1.01e9, 81)) {
    if (const double here = std::norm(probe_at(problem, "gain", f)); here > gain)
      std::tie(frequency, gain) = std::pair(f, here);
  }
  REQUIRE(gain > 5);
  CHECK(std::norm(probe_at(problem, "noise", frequency)) ==
        Approx(1 + (1 - 1 / gain) * frequency / (4e9 - frequency)).epsilon(1e-4));
}

TEST_CASE("a switched network at one temperature is in equilibrium") {
  // Without a pumped reactance the outgoing noise is kT, so F is the inverse of the gain.
  const Problem problem = problem_of(R"toml(
    loop.cells = 3
    tones.clock = { frequency = "0.3 GHz", depth = 0.4, phase = 120 }
    probes = { gain = "S(P[0]@1, P[1])", back = "S(P[0]@1, P[0]@1)", noise = "NF(P[0]@1, P[1])" }
    [cell]
    P = { type = "port", nodes = ["a", "0"], impedance = 50 }
    C = { type = "capacitor", nodes = ["a", "0"], value = "1 pF" }
    G = { type = "conductance", nodes = ["a", "a+1"], value = "20 mS", tones = ["clock"] })toml");
  const auto power = [&](const char* probe) { return std::norm(probe_at(problem, probe, 1e9)); };
  CHECK(power("noise") * power("gain") + power("back") == Approx(1).epsilon(1e-10));
}

TEST_CASE("QE counts the quanta of warm losses and idlers, and NF stays classical") {
  const double kelvin = GENERATE(0.0, 0.02, 0.3, 290.0);
  const auto quanta = [&](double frequency) {
    return 1 / std::expm1(6.62607015e-34 * frequency / (1.380649e-23 * kelvin));
  };
  const Problem pad = problem_of(fmt::format(R"toml(
    probes = {{ qe = "QE(Q, P)", noise = "NF(Q, P)" }}
    cell.P = {{ type = "port", nodes = ["a", "0"], impedance = 50 }}
    cell.Q = {{ type = "port", nodes = ["b", "0"], impedance = 50 }}
    cell.T = {{ type = "line", nodes = ["a", "b"], impedance = 50, angle = 30, at = 5e9, loss = 3, temperature = {} }})toml",
                                             kelvin));
  const double passed = std::pow(10, -0.3);
  CHECK(probe_at(pad, "qe", 5e9).real() ==
        Approx(passed / (1 + 2 * (1 - passed) * quanta(5e9))).epsilon(1e-9));
  CHECK(std::norm(probe_at(pad, "noise", 5e9)) == Approx(1 + (1 / passed - 1) * kelvin / 290));

  const Problem amplifier =
      extended("josephson-amplifier",
               fmt::format("cell.P.temperature = {}\nprobes.conjugate = 'QE(P@-2, P)'", kelvin));
  const double gain = std::norm(probe_at(amplifier, "gain", 4.74e9));
  const double warm = 2 * quanta(2 * 4.75001e9 - 4.74e9);
  CHECK(probe_at(amplifier, "efficiency", 4.74e9).real() ==
        Approx((2 * gain - 1) / (2 * gain - 1 + (gain - 1) * warm)).epsilon(1e-3));
  CHECK(probe_at(amplifier, "conjugate", 4.74e9).real() ==
        Approx((2 * gain - 1) / (2 * gain - 1 + gain * warm)).epsilon(1e-3));
}

TEST_CASE("QE is limited in per cent") {
  const auto with_limit = [](const std::string& limit) {
    return extended(
        "josephson-amplifier",
        "goals.g = { type = 'mask', probe = 'efficiency', at = 4.74e9, min = " + limit + " }");
  };
  CHECK(analyze(with_limit("'90 %'")).design.goals[0].value ==
        Approx(-10 * std::log10(0.9)).margin(0.01));
  CHECK_THROWS_WITH(with_limit("0.9"), ContainsSubstring("90 %"));
}

TEST_CASE("every goal takes QE as a ratio of powers") {
  const auto [keys, value] =
      GENERATE(table<std::string, double>({{"type = 'mask', min = '-4 dB'", 4 + half_in_db},
                                           {"type = 'mask', min = '25 %'", -half_in_db},
                                           {"type = 'mask', max = '100 %'", -half_in_db},
                                           {"type = 'level', sense = 'maximize'", half_in_db},
                                           {"type = 'target', magnitude = '-10 dB'", 0.4},
                                           {"type = 'target', magnitude = '10 %'", 0.4}}));
  INFO(keys);
  const Result result =
      analyze(half_power_line("goals.g = { probe = 'qe', at = 5e9, " + keys + " }"));
  CHECK(result.design.goals[0].value == Approx(value));
  CHECK(result.design.status == Status::met);
  CHECK(result.design.probe("qe").values[0].real() == Approx(0.5));
  CHECK(result_from_json(to_json(result)).design.probe("qe").db(0) == Approx(half_in_db));
}

TEST_CASE("a formula of QE has the level that follows from its parts") {
  const auto [formula, halves] = GENERATE(table<std::string, double>({{"qe / 2", 2},
                                                                      {"1 - qe", 1},
                                                                      {"qe * QE(Q, P)", 2},
                                                                      {"qe^2", 2},
                                                                      {"sqrt(qe * qe)", 1},
                                                                      {"min(qe, 0.25)", 2},
                                                                      {"qe * abs(s)^2", 2},
                                                                      {"sqrt(qe)", 1},
                                                                      {"qe^0.5 * s", 2},
                                                                      {"s * s", 2}}));
  INFO(formula);
  const Design design =
      analyze(half_power_line(fmt::format(
                  "probes.inner = '{}'\nprobes.own = 'inner'\n"
                  "goals.g = {{ type = 'level', probe = 'own', at = 5e9, sense = 'maximize' }}",
                  formula)))
          .design;
  CHECK(design.goals[0].value == Approx(halves * half_in_db));
  CHECK(design.probe("own").db(0) == Approx(halves * half_in_db));
}

TEST_CASE("no goal takes QE for an amplitude") {
  const std::string mask = "goals.g = { type = 'mask', at = 5e9, ";
  CHECK_THROWS_WITH(half_power_line("probes.own = 'qe * s'\n" + mask + "probe = 'own', min = -9 }"),
                    ContainsSubstring("sqrt()"));
  CHECK_THROWS_WITH(half_power_line(mask + "probe = 'qe', max_vswr = 2 }"),
                    ContainsSubstring("no reflection"));
}

TEST_CASE("a search stops at a limit on QE, and gives its price") {
  const Design design = optimize(half_power_line(R"toml(
    parameters.loss = { value = "1 dB", min = "0 dB", max = "9 dB" }
    goals.quiet = { type = "mask", probe = "qe", at = 5e9, min = "-4 dB" }
    goals.lossy = { type = "parameter", maximize = "loss" })toml"))
                            .design;
  CHECK(design.status == Status::met);
  CHECK(design.parameter("loss") == Approx(4).margin(1e-3));
  CHECK(design.search->limits.at(0).gain.value() == Approx(1).margin(1e-3));
}

TEST_CASE("a loss is at its own temperature, the file's, or for QE the coldest port's") {
  const auto [tables, for_qe, for_nf] = GENERATE(table<std::string, double, double>(
      {{"", 0, 290},
       {"cell.P.temperature = '4 K'", 0, 290},
       {"cell.P.temperature = '4 K'\ncell.Q.temperature = '300 mK'", 0.3, 290},
       {"temperature = '4 K'", 4, 4},
       {"temperature = '2 * T0'\nparameters.T0 = '2 K'\ncell.P.temperature = 0", 4, 4},
       {"temperature = '4 K'\ncell.T.temperature = '77 K'", 77, 77}}));
  INFO(tables);
  const Problem stated = half_power_line(tables);
  const Problem problem = Problem::parse(stated.with(analyze(stated).design).to_toml());
  CHECK(problem.warnings().empty());
  CHECK(probe_at(problem, "qe", 5e9).real() == Approx(half_power_efficiency(for_qe)));
  CHECK(std::norm(probe_at(problem, "noise", 5e9)) == Approx(1 + for_nf / 290));
}

TEST_CASE("the file's temperature reaches every kind of part") {
  const auto circuit = [](const std::string& top, const std::string& each) {
    return problem_of(fmt::format(R"toml({0}
      parameters.T = "3 K"
      probes = {{ qe = "QE(Q, P)", noise = "NF(Q, P)" }}
      [cell]
      P = {{ type = "port", nodes = ["a", "0"], impedance = 50{1} }}
      Q = {{ type = "port", nodes = ["b", "0"], impedance = 50{1} }}
      L = {{ type = "inductor", nodes = ["a", "b"], value = "2 nH", q = 9, at = 5e9{1} }}
      D = {{ type = "spice", nodes = ["a", "0"], bias = 3, data = ".model d d cjo=1p rs=9"{1} }}
      X = {{ type = "touchstone", nodes = ["b"], extrapolate = "hold", data = "# GHz S RI\n5 0.5 0"{1} }})toml",
                                  top, each));
  };
  const Problem problem = circuit("temperature = 'T'", "");
  CHECK(evaluate(problem, {5e9}).values ==
        evaluate(circuit("", ", temperature = 'T'"), {5e9}).values);
  CHECK(gradient_error(problem, {"T"}, 5e9) < 1e-6);
  CHECK_THROWS_WITH(circuit("temperature = '-1 K'", ""), ContainsSubstring("not be negative"));
}

}  // namespace loopsynth::testing
