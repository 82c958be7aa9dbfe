#include "support/support.hpp"

namespace loopsynth::testing {
namespace {

Expression parsed(const std::string& text) {
  return Expression::parse(text,
                           [](const std::string&) {
                             return Symbol{0, dimensions::frequency};
                           },
                           {});
}

Problem one_part(const std::string& type, const std::string& value) {
  return problem_of(fmt::format(R"toml(
    loop.cells = 1
    probes.s = "S(P, P)"
    cell.P = {{ type = "port", nodes = ["a", "0"], impedance = 50 }}
    cell.X = {{ type = "{}", nodes = ["a", "0"], value = "{}" }})toml",
                                type, value));
}

double value_of(const std::string& text) {
  return parsed(text).evaluate(std::array{Dual(1e9)}).value;
}

}  // namespace

TEST_CASE("units read as people write them") {
  const auto [text, value] = GENERATE(table<std::string, double>(
      {{"7.8 pF", 7.8e-12},  {"7.8pf", 7.8e-12},      {"7.8 PF", 7.8e-12},     {"2.77GHz", 2.77e9},
       {"2.77 ghz", 2.77e9}, {"5 MHZ", 5e6},          {"5 KHz", 5e3},          {"50 ohm", 50},
       {"50 Ohm", 50},       {"50 \u03a9", 50},       {"50\u2126", 50},        {"1 kOhms", 1e3},
       {"2 Mohm", 2e6},      {"2 mohm", 2e-3},        {"3 uH", 3e-6},          {"3 \u00b5H", 3e-6},
       {"3 \u03bcH", 3e-6},  {"120 deg", 120},        {"120°", 120},           {"120 º", 120},
       {"\u221220 dB", -20}, {"1.5\u00a0nH", 1.5e-9}, {"1.5\u202fnH", 1.5e-9}, {"1 %", 0.01},
       {" .5 V ", 0.5},      {"20 mS", 0.02},         {"20 ms", 0.02},         {"250 nH/m", 250e-9},
       {"12 mm", 0.012}}));
  INFO(text);
  CHECK(value_of(text) == value);
}

TEST_CASE("powers read in watts and in dBm, whose sign is part of the level") {
  const auto [text, watts] = GENERATE(table<std::string, double>({{"2 mW", 2e-3},
                                                                  {"30 dBm", 1},
                                                                  {"+30dbm", 1},
                                                                  {"-120 dBm", 1e-15},
                                                                  {"\u2212 1.2e2 DBM", 1e-15},
                                                                  {"-3e1 dBW", 1e-3},
                                                                  {"3 * -30 dBm", 3e-6},
                                                                  {"-20 dBm - 10 dB", 1e-6},
                                                                  {"1 W + 20 dB", 100},
                                                                  {"1 W - 20 dBm", 0.9},
                                                                  {"(2 uA)^2 * 50 ohm", 2e-10}}));
  INFO(text);
  CHECK(value_of(text) == Approx(watts).epsilon(1e-14).scale(0));
  CHECK(parsed(text).dimension() == dimensions::power);
  CHECK_THROWS_WITH(parsed("2 MW"), ContainsSubstring("milli or mega"));
}

TEST_CASE("expressions follow the usual precedence, and carry dimensions") {
  CHECK(value_of("2*f0 - 40 MHz") == 1.96e9);
  CHECK(value_of("-2^2 + 2^-1 + 2^3^2") == 508.5);
  CHECK(value_of("8/4/2 - 1 - 1") == -1);
  CHECK(value_of("1/(2*pi*sqrt(1 nH * 1 pF))") == Approx(5.0329212e9));
  CHECK(parsed("1/(2*pi*sqrt(1 nH * 1 pF))").dimension() == dimensions::frequency);
  CHECK(parsed("1/((2*pi*f0)^2 * 1 nH)").dimension() == dimensions::capacitance);
  CHECK_FALSE(parsed("2*pi").dimension());
}

TEST_CASE("functions take angles with their units, and have slopes") {
  const auto [text, value] =
      GENERATE(table<std::string, double>({{"sin(30 deg)", 0.5},
                                           {"cos(pi)", -1},
                                           {"tan(pi/4 * 1 rad)", 1},
                                           {"log(exp(2))", 2},
                                           {"log10(f0 / 1 MHz)", 3},
                                           {"abs(-3) + min(1, 2) + max(4, 5)", 9}}));
  INFO(text);
  CHECK(value_of(text) == Approx(value).epsilon(1e-14));
  const Expression mixed =
      parsed("sin(f0 / 1 GHz * 20 deg) * exp(-f0 / 2 GHz) + max(f0, 1 Hz) / 1 GHz");
  Dual at(1e9);
  at.slopes = {1};
  const double change = mixed.evaluate(std::array{Dual(1e9 + 1e3)}).value -
                        mixed.evaluate(std::array{Dual(1e9 - 1e3)}).value;
  CHECK(mixed.evaluate(std::array{at}).slope(0) == Approx(change / 2e3).epsilon(1e-7));
}

TEST_CASE("doubtful values are refused with their cause") {
  const auto [text, cause] = GENERATE(
      table<std::string, std::string>({{"1,66 GHz", "decimal"},
                                       {"1,660 MHz", "decimal"},
                                       {"5 mhz", "milli or mega"},
                                       {"5 mHz", "milli or mega"},
                                       {"5 MH", "milli or mega"},
                                       {"1 660 MHz", "unexpected"},
                                       {"1.660.000", "unexpected"},
                                       {"7.8q", "not a unit"},

                                       {"2 f0", "put *"},
                                       {"4q7", "not a unit"},
                                       {"1 nH + 1 pF", "adds an inductance and a capacitance"},
                                       {"(1", "ends too early"},
                                       {"", "ends too early"},
                                       {"1e999", "out of range"},
                                       {std::string(100, '(') + "1", "nests deeper"}}));
  CHECK_THROWS_WITH(parsed(text), ContainsSubstring(cause));
}

TEST_CASE("short forms are taken where the key leaves one meaning") {
  const auto [type, text, full] =
      GENERATE(table<std::string, std::string, std::string>({{"capacitor", "7.8p", "7.8 pF"},
                                                             {"capacitor", "4n7", "4.7 nF"},
                                                             {"capacitor", "2u2", "2.2 uF"},
                                                             {"inductor", "4n7", "4.7 nH"},
                                                             {"inductor", "1m", "1 mH"},
                                                             {"resistor", "1meg", "1 Mohm"},
                                                             {"resistor", "1MEG", "1 Mohm"},
                                                             {"resistor", "50R", "50 ohm"},
                                                             {"resistor", "2R2", "2.2 ohm"},
                                                             {"resistor", "4k7", "4.7 kohm"},
                                                             {"resistor", "10K", "10 kohm"}}));
  INFO(text);
  const Problem problem = one_part(type, text);
  CHECK(problem.warnings().empty());
  CHECK(probe_at(problem, "s", 1e8) == probe_at(one_part(type, full), "s", 1e8));
  const Problem named =
      with_tables(problem, fmt::format("parameters.x = '{}'\ncell.X.value = 'x'", full));
  CHECK(probe_at(named.with(Overrides{{{"x", text == "1m" || text == "10K" ? full : text}}}), "s",
                 1e8) == probe_at(problem, "s", 1e8));
}

TEST_CASE("values that are probably not what was meant name the cause") {
  CHECK_THROWS_WITH(one_part("capacitor", "3.9 pF + 3.9"), ContainsSubstring("no unit"));
  CHECK_THROWS_WITH(one_part("capacitor", "7800F"), ContainsSubstring("femto"));
  const std::string with_r = "parameters.R = '50R'\ncell.X.value = ";
  CHECK(with_tables(one_part("resistor", "1"), with_r + "'R'").warnings().empty());
  const std::string open = "tones.pump.closed = false\nparameters.step = ";
  CHECK_THROWS_WITH(extended("circulator", open + "2.0944"), ContainsSubstring("radians"));
  CHECK(extended("circulator", open + "'pi/2 * 1 rad'").warnings().empty());
  CHECK_THROWS_WITH(extended("circulator", "parameters.step = '2*pi/3'"),
                    ContainsSubstring("radians"));
}

TEST_CASE("a tolerance may carry its plus-minus sign") {
  const Problem problem =
      extended("circulator", fmt::format("parameters.M = {{ value = 0.2, tolerance = '{}' }}",
                                         GENERATE("±10 %", "+/-10%", "+-10 %")));
  const Model& model = model_of(problem);
  CHECK(model.parameters[index_of(model.parameters, "M")].tolerance.value_or(Tolerance()).size ==
        Approx(0.1));
}

}  // namespace loopsynth::testing
