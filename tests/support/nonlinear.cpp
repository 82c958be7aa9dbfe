#include "support/nonlinear.hpp"

#include "model/device_law.hpp"
#include "model/random.hpp"

namespace loopsynth::testing {

Problem random_varactor_loop(int seed) {
  Random random({static_cast<std::uint64_t>(seed), 171});
  const int cells = 2 + random.below(3);
  const double bias = random.uniform(4, 12);
  const double grading = random.pick(std::vector{0.5, 0.8, 1.0, 1.4});
  const double farads = random.uniform(4e-12, 9e-12);
  const double henries = random.uniform(0.75, 1.05) / (std::pow(two_pi * 1e9, 2) * farads);
  const double zero_bias = farads * std::pow(1 + bias / 1.5, grading);
  std::string law = fmt::format("cj0 = {}, potential = 1.5, grading = {}", zero_bias, grading);
  if (seed % 4 == 3) {
    law = "cv = [";
    for (const double volts : {0, 1, 2, 4, 6, 9, 13, 18, 25, 40})
      law += fmt::format("[{}, {}], ", volts, zero_bias / std::pow(1 + volts / 1.5, grading));
    law += "]";
  }
  // With these pumps no mixing product of a low order falls beside the signal.
  const double pump = random.pick(std::vector{305e6, 233e6, 420e6});
  const double volts = random.uniform(0.15, 0.4) * bias;
  const double step = 360.0 * random.below(cells) / cells;
  const double coupling = random.uniform(1.5e-12, 4e-12);
  return problem_of(fmt::format(R"toml(
    loop.cells = {0}
    tones.pump = {{ frequency = {1}, voltage = {2}, phase = {3} }}
    probes = {{ through = "S(P[1], P[0])", p1db = "P1DB(P[1], P[0])", iip3 = "IIP3(P[1], P[0])" }}
    sweep = {{ start = "1 GHz", stop = "1 GHz", points = 1 }}
    [cell]
    P = {{ type = "port", nodes = ["p", "0"], impedance = 50 }}
    Cc = {{ type = "capacitor", nodes = ["p", "a"], value = {4} }}
    D = {{ type = "varactor", nodes = ["a", "{5}"], {6}, bias = {7}, tones = ["pump"], esr = 0.4 }}
    L = {{ type = "inductor", nodes = ["a", "{5}"], value = {8}, q = 25, at = 1e9, esr = 0.5 }}
    R = {{ type = "resistor", nodes = ["a", "0"], value = 400 }}
    K = {{ type = "capacitor", nodes = ["a", "a+1"], value = "1 pF" }})toml",
                                cells, pump, volts, step, coupling, seed % 2 == 0 ? "0" : "a+1",
                                law, bias, henries));
}

Problem random_nonlinear_loop(int seed) {
  Random random({static_cast<std::uint64_t>(seed), 172});
  const int cells = 2 + random.below(2);
  const bool junction = seed % 2 == 0;
  const bool ideal = seed % 5 == 4;
  const double henries = random.uniform(3e-9, 5e-9);
  const std::string device =
      junction ? fmt::format("type = 'junction', inductance = 'x * {} H'{}", henries,
                             seed % 4 == 0 ? ", bias = 'z * 20 nA'" : "")
      : seed % 4 == 1
          ? "type = 'varactor', cj0 = 'x * 9 pF', bias = 'z * 4 V', grading = 'y * 0.6', esr = 1"
          : R"(type = 'spice', bias = 'z * 4 V', data = '.model d d cjo=9p vj=0.7 rs=0.5 bv=20')";
  const std::vector<std::string> ports{"P[1]", fmt::format("P[m={}]", cells - 1), "H"};
  const double pump = random.uniform(0.8e9, 1.3e9);
  const double power = junction ? random.uniform(-134, -126) : random.uniform(-4, 4);
  return problem_of(
      fmt::format(R"toml(
    parameters = {{ x = 1, y = 1, z = 1 }}
    loop = {{ cells = {0}, shared = ["h"] }}
    tones.pump = {{ frequency = "z * {1} Hz", port = "{2}", power = "y * {3} dBm" }}
    {4}
    solver.order = 4
    probes = {{ s = "S(P[1], P[0])", noise = "NF(P[1], P[0])", qe = "QE(P[1], P[0])", iip3 = "IIP3(P[1], P[0])" }}
    hub.H = {{ type = "port", nodes = ["h", "0"], impedance = "x * 200 ohm" }}
    hub.Dh = {{ nodes = ["h", "0"], {5} }}
    [cell]
    P = {{ type = "port", nodes = ["p", "0"], impedance = "y * 50 ohm" }}
    Cc = {{ type = "capacitor", nodes = ["p", "a"], value = "2 pF" }}
    Ch = {{ type = "capacitor", nodes = ["h", "a"], value = "0.7 pF" }}
    C = {{ type = "capacitor", nodes = ["a", "0"], value = "2 pF"{6} }}
    L = {{ type = "inductor", nodes = ["a", "0"], value = "x * 6 nH", q = 40, at = 1e9 }}
    T = {{ type = "line", nodes = ["p", "p+1"], impedance = 90, angle = "z * 50 deg", at = 1e9, loss = 0.2 }}
    D = {{ nodes = ["a", "a+1"], {5} }})toml",
                  cells, pump, ports[seed % 3], power,
                  ideal ? "tones.lo = { frequency = 'x * 313 MHz', depth = 'y * 0.05' }" : "",
                  device, ideal ? ", tones = ['lo']" : ""));
}

Problem duffing_resonator(const Settings& settings) {
  return problem_of(R"toml(
    parameters = { fp = "5 GHz", Pp = "-200 dBm", L = "1 nH" }
    tones.pump = { frequency = "fp", port = "P", power = "Pp" }
    probes.gain = "S(P, P)"
    cell.P = { type = "port", nodes = ["a", "0"], impedance = "5 kohm" }
    cell.J = { type = "junction", nodes = ["a", "0"], inductance = "L" }
    cell.C = { type = "capacitor", nodes = ["a", "0"], value = "1 pF" })toml")
      .with(Overrides{settings});
}

// With n = φ²·ω₀/16γ, a drive I obeys n·((δ − n)² + 1) = (I/I_c)²·ω₀³/64γ³, to first order in 1/Q.
std::array<double, 2> duffing_jumps(double detuning) {
  const double ratio = duffing_half_width / duffing_resonance;
  const auto power = [&](double sign) {
    const double n = (2 * detuning + sign * std::sqrt(detuning * detuning - 3)) / 3;
    const double squared = n * (std::pow(detuning - n, 2) + 1) * 64 * std::pow(ratio, 3);
    return dbm_of(squared * std::pow(flux_per_radian / 1e-9, 2) * 5e3 / 8);
  };
  return {power(-1), power(1)};
}

}  // namespace loopsynth::testing
