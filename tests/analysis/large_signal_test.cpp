// P1DB, IIP3 and the sweep over power.
#include "model/device_law.hpp"
#include "support/checks.hpp"
#include "support/ngspice.hpp"
#include "support/nonlinear.hpp"

namespace loopsynth::testing {
namespace {

double dbm_at(const Problem& problem, const std::string& probe, double frequency) {
  return decibels(probe_at(problem, probe, frequency));
}

double volts_behind_50_ohm(double dbm) {
  return std::sqrt(8 * 50 * watts_of(dbm));
}

/// S(P[1], P[0]) of a random loop at 1 GHz, by ngspice.
Complex transient_gain(const Problem& problem, double dbm) {
  const double volts = volts_behind_50_ohm(dbm);
  return 2.0 * Waves(problem, {false, {{"P[0]", volts}}, 1e9, 3e-7, 120, true}).phasor("p_1", 1e9) /
         volts;
}

/// From two tones 8 MHz apart, and the worse of their two products.
double transient_intercept(const Problem& problem, double dbm) {
  constexpr double half = 4e6;
  const double volts = volts_behind_50_ohm(dbm);
  const Waves waves(
      with_tables(problem, fmt::format("tones.beat.frequency = {}", half)),
      {false, {{"P[0]@(beat=1)", volts}, {"P[0]@(beat=-1)", volts}}, 1e9, 1.5e-6, 80, true});
  const auto level = [&](int beats) { return decibels(waves.phasor("p_1", 1e9 + beats * half)); };
  return dbm + std::min(level(1) - level(3), level(-1) - level(-3)) / 2;
}

void check_against_ngspice(int seed) {
  INFO(seed);
  const Problem problem = random_varactor_loop(seed);
  const PowerCurve curve = power(problem, {.frequency = 1e9, .points = 2}).power->curves.at(0);
  const Compression& limit = curve.p1db.value();
  const double top = limit.oscillates_from.value_or(infinity) - 3;
  const auto moved = [&](double dbm) {
    return decibels(transient_gain(problem, dbm)) - curve.small_signal;
  };
  if (limit.power < top && (limit.limit == "compression" || limit.limit == "expansion")) {
    CHECK(std::abs(moved(limit.power - 0.3)) < 1);
    CHECK(std::abs(moved(limit.power + 0.3)) > 1);
  } else {
    const double below = std::min(limit.power - 0.3, top);
    const PowerCurve last = power(problem, {1e9, below - 1, below, 2}).power->curves.at(0);
    CHECK(moved(below) == Approx(last.level[1].value() - curve.small_signal).margin(0.03));
  }
  const double intercept =
      dbm_at(with_tables(problem, "probes.iip3 = 'IIP3(P[1], P[0], 8 MHz)'"), "iip3", 1e9);
  const double faint = std::min({intercept - 28, limit.power - 18, top - 12});
  // A table's curvature has steps, so its higher orders fade more slowly with the power.
  const double lower = seed % 4 == 3 ? 5 : 0;
  CHECK(transient_intercept(problem, faint - lower) == Approx(intercept).margin(0.3));
}

/// The gain of the shipped Josephson amplifier, by Runge–Kutta steps on its three states.
double stepped_gain(double frequency, double dbm) {
  constexpr double coupling = 100e-15;
  constexpr double pump = 4.75001e9;
  constexpr double step = 1 / (250 * pump);
  constexpr double settling = 4e-7;
  const double window = 6 / std::abs(frequency - pump);
  using State = std::array<double, 3>;  // The voltages across Cc and C, and the phase.
  const auto source = [&](double t) {
    return std::tanh(std::pow(t / 5e-8, 2)) *
           (volts_behind_50_ohm(-120.97963) * std::cos(two_pi * pump * t) +
            volts_behind_50_ohm(dbm) * std::cos(two_pi * frequency * t));
  };
  const auto rate = [&](double t, const State& x, double by, const State& along) {
    const State y{x[0] + by * along[0], x[1] + by * along[1], x[2] + by * along[2]};
    const double current = (source(t + by) - y[0] - y[1]) / 50;
    return State{current / coupling, (current - flux_per_radian / 1e-9 * std::sin(y[2])) / 1e-12,
                 y[1] / flux_per_radian};
  };
  State x{};
  Complex sum;
  double total = 0;
  for (int i = 0; i * step < settling + window; ++i) {
    const double t = i * step;
    if (t > settling) {
      const double weight = std::pow(std::sin(pi * (t - settling) / window), 4);
      sum += std::polar(weight, -two_pi * frequency * t) * (x[0] + x[1]);
      total += weight;
    }
    const State a = rate(t, x, 0, x);
    const State b = rate(t, x, step / 2, a);
    const State c = rate(t, x, step / 2, b);
    const State d = rate(t, x, step, c);
    for (int k = 0; k < 3; ++k) x[k] += step * (a[k] + 2 * b[k] + 2 * c[k] + d[k]) / 6;
  }
  return decibels(4.0 * sum / total / volts_behind_50_ohm(dbm) - 1.0);
}

/// A varactor across a line between two ports.
Problem shunt_varactor(const std::string& law, const std::string& more = {}) {
  return problem_of(fmt::format(R"toml(
    parameters = {{ x = 1, bias = "3 V" }}
    probes = {{ s = "S(Q, P)", p1db = "P1DB(Q, P)", iip3 = "IIP3(Q, P)" }}
    cell.P = {{ type = "port", nodes = ["a", "0"], impedance = "x * 50 ohm" }}
    cell.Q = {{ type = "port", nodes = ["a", "0"], impedance = 50 }}
    cell.D = {{ nodes = ["a", "0"], bias = "bias", {} }}
    {})toml",
                                law, more));
}

/// The error of a probe's slopes, relative to its value.
double relative_slope_error(const Problem& problem, const std::string& call,
                            const std::vector<std::string>& parameters, double frequency) {
  const Problem plain = with_tables(problem, fmt::format("probes.own = '{}'", call));
  const double size = std::abs(probe_at(plain, "own", frequency));
  return gradient_error(with_tables(problem, fmt::format("probes.own = '{} / {}'", call, size)),
                        parameters, frequency);
}

void check_intercept_slope(int seed) {
  INFO(seed);
  const Problem problem = with_tables(
      random_nonlinear_loop(seed), "solver.order = 8\nprobes.iip3 = 'IIP3(P[1], P[0], 1e-3 Hz)'");
  const double intercept = dbm_at(problem, "iip3", 0.93e9);
  const PowerCurve curve =
      power(problem, {0.93e9, intercept - 140, intercept - 40, 2, {"s"}}).power->curves.at(0);
  const auto gain = [&](int point) {
    return std::polar(std::pow(10, curve.level[point].value() / 20),
                      *curve.phase[point] * radians_per_degree);
  };
  CHECK(gap(gain(0), probe_at(problem, "s", 0.93e9)) < 1e-6);
  CHECK(std::abs(gain(1) / gain(0) - 1.0) == Approx(1e-4).epsilon(0.02).scale(0));
  CHECK(curve.iip3.value() == Approx(intercept).margin(0.01));
}

}  // namespace

TEST_CASE("the varactor circulator takes the power that ngspice finds") {
  const Problem problem = shipped("circulator-varactor");
  CHECK(dbm_at(problem, "through", 1.66e9) == Approx(-2.895).margin(0.01));
  CHECK(dbm_at(problem, "p1db", 1.66e9) == Approx(27.1).margin(0.2));
  CHECK(dbm_at(problem, "iip3", 1.66e9) == Approx(30.8).margin(0.2));
  const Compression found = analyze(problem).design.compression.at(0);
  CHECK(found.limit == "compression");
  CHECK(found.verdict == Verdict::stable);
  CHECK(found.harmonics.error < 1e-3);
  CHECK(gap_to_whole_loop(problem, {1.66e9}) < 1e-7);
}

TEST_CASE("a varactor loop compresses and intermodulates as in ngspice") {
  check_against_ngspice(0);
}

TEST_CASE("many varactor loops agree with ngspice", "[.][long]") {
  check_against_ngspice(GENERATE(range(1, 60)));
}

TEST_CASE("the Josephson amplifier compresses as its equations do in time") {
  const double frequency = GENERATE(4.74e9, 4.765e9);
  const Problem problem = extended("josephson-amplifier", "probes.p1db = 'P1DB(P, P)'");
  const double small = dbm_at(problem, "gain", frequency);
  const double limit = dbm_at(problem, "p1db", frequency);
  CHECK(std::abs(stepped_gain(frequency, limit) - small) == Approx(1).margin(0.005));
  const PowerCurve curve = power(problem, {frequency, limit, limit + 8, 2}).power->curves.at(0);
  CHECK(stepped_gain(frequency, limit + 8) == Approx(curve.level[1].value()).margin(0.005));
}

TEST_CASE("IIP3 of close tones has its closed form, with the products that are fed back") {
  // Q = c₁·v + c₂·v² + c₃·v³. Behind a blocking capacitor, the product at 0 Hz shifts the bias.
  const bool blocked = GENERATE(false, true);
  const Problem wired =
      with_tables(shunt_varactor("type = 'varactor', cj0 = '8 pF', potential = 1, grading = 0.5"),
                  blocked ? "cell.Cb = { type = 'capacitor', nodes = ['k', 'a'], value = '6 pF' "
                            "}\ncell.D.nodes = ['k', '0']"
                          : "");
  const double c1 = 4e-12;
  const double c2 = -c1 / 16;
  const double c3 = c1 / 128;
  const double omega = two_pi * 1e9;
  // The voltage across the varactor, per charge that it draws.
  const auto answer = [&](double w) {
    const Complex outside = 1.0 / (Complex(0, w * 25) + (blocked ? 1 / 6e-12 : 0));
    return -1.0 / (c1 + outside);
  };
  const double still = blocked ? answer(0).real() : 0;
  const Complex swing = 0.5 / (1.0 + c1 * (Complex(0, omega * 25) + (blocked ? 1 / 6e-12 : 0)));
  const Complex charge =
      (3 * c3 + 2 * c2 * c2 * (2 * still + answer(2 * omega))) * swing * std::norm(swing);
  const Complex output = 0.5 - Complex(0, omega * 25) * c1 * swing;
  const Complex product = Complex(0, omega * 25) * charge * 2.0 * swing;
  const double volts = 2 * std::sqrt(std::abs(output / product));
  CHECK(dbm_at(with_tables(wired, "probes.iip3 = 'IIP3(Q, P, 1 Hz)'"), "iip3", 1e9) ==
        Approx(dbm_of(volts * volts / 400)).margin(1e-6));
}

TEST_CASE("IIP3 of close tones is the slope at which harmonic balance leaves the linear gain") {
  check_intercept_slope(GENERATE(range(0, 3)));
}

TEST_CASE("IIP3 is that slope on more loops", "[.long]") {
  check_intercept_slope(GENERATE(range(3, 8)));
}

TEST_CASE("IIP3 at a wide spacing is the same in a ring and in the whole loop") {
  const int seed = GENERATE(range(0, 4));
  INFO(seed);
  // The gap is absolute below 1, so a junction's small intercept is scaled up.
  const Problem problem = with_tables(random_nonlinear_loop(seed), R"toml(
    probes.iip3 = "1e6 * IIP3(P[1], P[0], 30 MHz)"
    probes.phased = "1e6 * IIP3(P[1], P[m=1], 30 MHz)")toml");
  CHECK(gap_to_whole_loop(problem, {0.93e9}) < 1e-7);
}

TEST_CASE("the tones of IIP3 are 1 MHz apart, or a thousandth of the frequency") {
  const Problem problem = shunt_varactor("type = 'varactor', cj0 = '8 pF'");
  for (const auto& [frequency, spacing] : {std::pair(3e9, 1e6), std::pair(2e8, 2e5)}) {
    const Problem stated =
        with_tables(problem, fmt::format("probes.iip3 = 'IIP3(Q, P, {})'", spacing));
    CHECK(dbm_at(problem, "iip3", frequency) ==
          Approx(dbm_at(stated, "iip3", frequency)).margin(1e-9));
  }
}

TEST_CASE("a spacing that no two tones can have is refused") {
  const auto [call, cause] =
      GENERATE(table<std::string, std::string>({{"IIP3(P[1], P[0], 0)", "must be positive"},
                                                {"IIP3(P[1], P[0], 1 nH)", "is a frequency"},
                                                {"2 * IIP3(P[1], P[0], 9 GHz)", "be centred on"},
                                                {"IIP3(P[1], P[0], 1 kHz, 1)", "spacing)"},
                                                {"P1DB(P[1], P[0], 1 kHz)", "P1DB(out, in)"}}));
  CHECK_THROWS_WITH(extended("circulator-varactor", fmt::format("probes.own = '{}'", call)),
                    ContainsSubstring(cause));
}

TEST_CASE("a device that leaves its law before it compresses sets the limit") {
  // So small a varactor sees half the source's voltage.
  const auto [law, volts, cause] = GENERATE(table<std::string, double, std::string>(
      {{"type = 'varactor', cj0 = '1 fF'", 3, "conduction"},
       {"type = 'varactor', cv = [[0, '1 fF'], [2, '0.6 fF'], [4.5, '0.4 fF']]", 1.5,
        "end of table"},
       {"type = 'spice', data = '.model d d cjo=1f bv=5'", 2, "breakdown"}}));
  const Problem problem =
      shunt_varactor(law, "sweep = { start = 0.9e9, stop = 1.1e9, points = 3 }");
  const Result result = analyze(problem);
  const Compression& found = result.design.compression.at(0);
  CHECK(found.power == Approx(dbm_of(volts * volts / 100)).margin(1e-4));
  CHECK(found.limit == cause);
  CHECK(found.device == "D");
  CHECK_THAT(lines_of(result.warnings), ContainsSubstring("so that power is its P1dB"));
  CHECK(gradient_error(problem, {"x", "bias"}, 1e9) < 1e-5);

  const PowerCurve curve =
      power(problem, {1e9, found.power - 0.1, found.power + 0.1, 2}).power->curves.at(0);
  CHECK(curve.level[0].has_value());
  CHECK_FALSE(curve.level[1].has_value());
  CHECK(curve.flags == std::vector<std::string>{"", cause});
}

TEST_CASE("a signal that makes the circuit jump has that as its limit") {
  const double frequency = duffing_resonance - 3 * duffing_half_width;
  const Problem problem = duffing_resonator({{"Pp", "0 W"}});
  const Result result = power(problem, {frequency});
  const PowerCurve& curve = result.power->curves.at(0);
  REQUIRE(curve.jumps.size() == 1);
  CHECK(curve.jumps[0].rising == Approx(duffing_jumps(3)[0]).margin(0.15));
  CHECK(curve.jumps[0].falling.value() == Approx(duffing_jumps(3)[1]).margin(0.15));
  CHECK(curve.p1db->limit == "jump");
  CHECK(curve.p1db->power == Approx(curve.jumps[0].rising).margin(1e-3));
  CHECK(std::ranges::count(curve.flags, "jump") == 1);
  CHECK_THAT(lines_of(result.warnings), ContainsSubstring("bistable"));
  CHECK(relative_slope_error(problem, "P1DB(P, P)", {"L"}, frequency) < 1e-3);
}

TEST_CASE("a signal that starts an oscillation says so") {
  // The tank rings at half the signal's frequency, and grows once C swings by 2/Q.
  const Problem problem = problem_of(R"toml(
    probes.p1db = "P1DB(P, P)"
    sweep = { start = "2 GHz", stop = "2 GHz", points = 1 }
    cell.P = { type = "port", nodes = ["a", "0"], impedance = "1 kohm" }
    cell.L = { type = "inductor", nodes = ["a", "0"], value = "1/((2*pi*1 GHz)^2 * 4 pF)" }
    cell.D = { type = "varactor", nodes = ["a", "0"], cj0 = "8 pF", potential = 1, bias = "3 V" })toml");
  const double quality = 1e3 * two_pi * 1e9 * 4e-12;
  const double volts = 8 * 2 / quality * std::hypot(1, 1.5 * quality);
  const Result result = power(problem);
  const double onset = result.design.compression.at(0).oscillates_from.value();
  CHECK(onset == Approx(dbm_of(volts * volts / 8e3)).margin(0.2));
  CHECK_THAT(lines_of(result.warnings), ContainsSubstring("OSCILLATES under a signal"));
  const PowerCurve& curve = result.power->curves.at(0);
  for (int point = 0; point < count(curve.level); ++point)
    CHECK(curve.level[point].has_value() == (result.power->input[point] < onset));
}

TEST_CASE("P1DB and IIP3 have slopes") {
  CHECK(gradient_error(shipped("circulator-varactor"), {"Vp", "fm"}, 1.66e9) < 1e-5);
  const int seed = GENERATE(range(0, 4));
  INFO(seed);
  const std::string call =
      GENERATE("P1DB(P[1], P[0])", "IIP3(P[0]@-2, P[m=1]@0)", "IIP3(P[1], P[0], y * 20 MHz)");
  CHECK(relative_slope_error(random_nonlinear_loop(seed), call, {"x", "y", "z"}, 0.93e9) < 1e-4);
}

TEST_CASE("a sideband may be the input of a large signal") {
  const Problem problem = extended("circulator-varactor", R"toml(
    probes = { p1db = "P1DB(P[1]@1, P[0]@1)", iip3 = "IIP3(P[1]@1, P[0]@1)" })toml");
  for (const char* name : {"p1db", "iip3"}) {
    CHECK(dbm_at(problem, name, 1.29e9) ==
          Approx(dbm_at(shipped("circulator-varactor"), name, 1.66e9)).margin(1e-3));
  }
}

TEST_CASE("goals on power are in dBm") {
  const auto with_limit = [](const std::string& limit) {
    return extended("circulator-varactor",
                    "probes.out = 'iip3 * through'\nsweep.points = 2\n"
                    "goals.g = { type = 'mask', probe = 'out', at = 1.66e9, min = " +
                        limit + " }");
  };
  for (const char* limit : {"'20 dBm'", "'0.1 W'", "20", "'-10 dBW'", "'23 dBm - 3 dB'"}) {
    CHECK(analyze(with_limit(limit)).design.goals[0].value ==
          Approx(30.83 - 2.895 - 20).margin(0.01));
  }
  CHECK_THROWS_WITH(with_limit("'3 V'"), ContainsSubstring("limits a power"));

  // The least bias that takes 25 dBm: the varactor must stay clear of the signal's peak.
  const Result least = optimize(with_tables(shunt_varactor("type = 'varactor', cj0 = '1 fF'"), R"(
    parameters.bias = { value = "3 V", min = "1 V", max = "20 V" }
    goals.takes = { type = "mask", probe = "p1db", at = 1e9, min = "25 dBm" }
    goals.bias = { type = "parameter", minimize = "bias" })"));
  CHECK(least.design.status == Status::met);
  CHECK(least.design.parameter("bias") == Approx(volts_behind_50_ohm(25) / 2).epsilon(1e-3));
  CHECK(least.design.search->limits.at(0).unit == "dBm");
}

TEST_CASE("the varactor circulator trades its band against IIP3", "[.][long]") {
  const std::vector<Design> front = pareto(shipped("circulator-power-front"), 6).front;
  REQUIRE(front.size() == 6);
  for (int i = 0; i < count(front); ++i) {
    CHECK(front[i].status == Status::met);
    if (i > 0) CHECK(front[i].goal("linearity").value > front[i - 1].goal("linearity").value);
  }
  CHECK(front.front().goal("width").value > 100e6);
  CHECK(front.back().goal("linearity").value > 35.5);
}

TEST_CASE("a large signal needs a nonlinear element, and no switch") {
  for (const char* call : {"P1DB", "IIP3"}) {
    CHECK_THROWS_WITH(extended("circulator", fmt::format("probes.p = '{}(P[1], P[0])'", call)),
                      ContainsSubstring("needs a nonlinear element"));
  }
  CHECK_THROWS_WITH(power(shipped("circulator")), ContainsSubstring("needs a nonlinear element"));
  CHECK_THROWS_WITH(to_spice(shipped("circulator"), {.nonlinear = true}),
                    ContainsSubstring("needs a nonlinear element"));
  CHECK_THROWS_WITH(
      extended("circulator-varactor",
               "cell.S = { type = 'switch', nodes = ['a', '0'], tone = 'pump', on = 5 }"),
      ContainsSubstring("edges of a switch"));
}

TEST_CASE("a large signal sees sampled data as the parts that they stand for") {
  const std::string coil = R"toml(
    sweep = { start = "10 MHz", stop = "20 GHz", points = 2000 }
    cell.P = { type = "port", nodes = ["a", "0"], impedance = 50 }
    cell.Q = { type = "port", nodes = ["b", "0"], impedance = 50 }
    cell.L = { type = "inductor", nodes = ["a", "b"], value = "6 nH", esr = 1 })toml";
  const auto circuit = [](const std::string& part) {
    return shunt_varactor("type = 'varactor', cj0 = '9 pF'",
                          "cell.L = { nodes = ['a', '0'], " + part + " }");
  };
  const auto sampled = [&](const std::string& stop, const std::string& keys) {
    const Problem measured = with_tables(problem_of(coil), "sweep.stop = '" + stop + "'");
    return circuit(keys + "type = 'touchstone', data = '''" + to_touchstone(network(measured)) +
                   "'''");
  };
  const Problem lumped = circuit("type = 'inductor', value = '6 nH', esr = 1");
  CHECK(largest_gap(evaluate(sampled("20 GHz", "extrapolate = 'model', "), {1e9}).values,
                    evaluate(lumped, {1e9}).values) < 1e-4);
  CHECK_THROWS_WITH(evaluate(sampled("1.1 GHz", ""), {1e9}),
                    ContainsSubstring("products reach it at 1.999 GHz"));
  CHECK_THROWS_WITH(evaluate(sampled("20 GHz", ""), {1e9}),
                    ContainsSubstring("products reach it at 1 MHz"));
}

}  // namespace loopsynth::testing
