// Verdicts on data that no passive, causal model follows exactly, against lumped circuits.
#include "model/random.hpp"
#include "support/measured.hpp"

namespace loopsynth::testing {
namespace {

Random draws_for(int seed) {
  return Random({static_cast<std::uint64_t>(seed), 30});
}

ComplexMatrix symmetric_two_port(Complex reflected, Complex through) {
  ComplexMatrix s(2, 2);
  s << reflected, through, through, reflected;
  return s;
}

ComplexMatrix one_port(Complex admittance) {
  return ComplexMatrix::Constant(1, 1, (1.0 - 50.0 * admittance) / (1.0 + 50.0 * admittance));
}

Result with_part(const std::string& circuit, const Network& data, const std::string& keys) {
  return analyze(problem_of(circuit + "X = " + part_of(data, keys)));
}

Stability lumped_verdict(const std::string& circuit) {
  return analyze(problem_of(circuit)).design.stability;
}

void check_like(const Stability& found, const Stability& truth, double share) {
  INFO(found.reason);
  CHECK(found.verdict == truth.verdict);
  CHECK(found.growth_rate.value_or(0) == Approx(truth.growth_rate.value_or(1)).epsilon(share));
}

/// A vendor's coil of 33 nH: R = k·√f beside a constant L, which is not causal.
struct VendorCoil {
  static constexpr double signal = 2e8;
  double k = 0;

  [[nodiscard]] Complex impedance(double frequency) const {
    const double omega = two_pi * frequency;
    return 0.15 + 1.0 / (1.0 / Complex(k * std::sqrt(frequency), omega * 33e-9) +
                         1.0 / Complex(8, -1 / (omega * 0.05e-12)));
  }

  /// In series between two ports, on a logarithmic grid.
  [[nodiscard]] Network data() const {
    Network data{{}, {50, 50}};
    for (const double exponent : linspace(6, 9.7, 120)) {
      const Complex z = impedance(data.frequency.emplace_back(std::pow(10, exponent)));
      data.s.insert(data.s.end(),
                    {z / (z + 100.0), 100.0 / (z + 100.0), 100.0 / (z + 100.0), z / (z + 100.0)});
    }
    return data;
  }

  /// A degenerate amplifier on the coil, pumped at about `share` of its onset.
  [[nodiscard]] std::string amplifier(double share) const {
    const Complex y = 1.0 / impedance(signal);
    return fmt::format(R"toml(
      tones.pump = {{ frequency = {}, depth = {} }}
      [cell]
      P = {{ type = "port", nodes = ["a", "0"], impedance = 500 }}
      C = {{ type = "capacitor", nodes = ["a", "0"], value = {}, tones = ["pump"] }}
    )toml",
                       2 * signal, share * (0.002 + y.real()) / -y.imag(),
                       -y.imag() / (two_pi * signal));
  }

  [[nodiscard]] std::string lumped() const {
    return fmt::format("X = {{ type = 'inductor', nodes = ['a', '0'], value = {}, esr = {} }}",
                       impedance(signal).imag() / (two_pi * signal), impedance(signal).real());
  }
};

}  // namespace

TEST_CASE("a cable with a loss that is not causal, and a little gain, is fitted to that gain") {
  const int seed = GENERATE(range(0, 8));
  Random random = draws_for(seed);
  const double impedance = random.uniform(47, 54);
  const double delay = random.uniform(0.2e-9, 1e-9);
  const double loss = random.uniform(0.005, 0.03);  // dB at 0.8 GHz
  const double gain = seed % 2 == 0 ? 1 : random.uniform(1, 1.002);
  const Network data = sampled(
      [&](double f) -> ComplexMatrix {
        const double r = (impedance - 50) / (impedance + 50);
        const Complex t =
            std::polar(std::pow(10, -loss * std::sqrt(f / 8e8) / 20), -two_pi * f * delay);
        return symmetric_two_port(r * (1.0 - t * t), t * (1 - r * r)) * gain /
               (1.0 - r * r * t * t);
      },
      {{1e7, 3e9}, 141});
  const std::string tank = R"toml(
    tones.pump = { frequency = "1.6 GHz", depth = 0.07 }
    [cell]
    P = { type = "port", nodes = ["a", "0"], impedance = 50 }
    C = { type = "capacitor", nodes = ["b", "0"], value = "39.789 pF", tones = ["pump"] }
    L = { type = "inductor", nodes = ["b", "0"], value = "0.99472 nH" }
  )toml";
  const Result result = with_part(tank, data, "nodes = ['a', 'b']");
  INFO("seed " << seed);
  CHECK(result.models[0].error < gain - 1 + 2e-4);
  check_like(result.design.stability,
             lumped_verdict(tank + fmt::format("X = {{ type = 'line', nodes = ['a', 'b'], "
                                               "impedance = {}, angle = {}, at = 8e8, loss = {} }}",
                                               impedance, 360 * delay * 8e8, loss)),
             0.02);
}

TEST_CASE("a vendor's coil gives the growth rate of its data, and a warning of its model") {
  const VendorCoil coil{GENERATE(3e-5, 6e-5)};
  const std::string amplifier = coil.amplifier(GENERATE(0.8, 1.25));
  const Result result = with_part(amplifier, coil.data(), "nodes = ['a', '0']");
  check_like(result.design.stability, lumped_verdict(amplifier + coil.lumped()), 0.02);
  CHECK_THAT(lines_of(result.warnings), ContainsSubstring("do not seem causal"));
}

TEST_CASE("near its onset a vendor's coil gets no wrong verdict, and no advice about noise") {
  const VendorCoil coil{6e-5};
  const std::string amplifier = coil.amplifier(GENERATE(0.9, 0.95, 0.99, 1.01, 1.05));
  const Stability found = with_part(amplifier, coil.data(), "nodes = ['a', '0']").design.stability;
  if (found.verdict == Verdict::unknown) {
    CHECK_THAT(found.reason, ContainsSubstring("causal") && !ContainsSubstring("noise"));
  } else {
    CHECK(found.verdict == lumped_verdict(amplifier + coil.lumped()).verdict);
  }
}

TEST_CASE("a passive resonator whose data ripple above 0 dB is never called unstable") {
  const int seed = GENERATE(range(0, 10));
  Random random = draws_for(seed);
  const double ripple = random.uniform(0.033, 0.08);
  const double cut = random.uniform(1e-9, 3e-9);
  const Network data = sampled(
      [&](double f) -> ComplexMatrix {
        const double omega = two_pi * f;
        const ComplexMatrix s = one_port({3e-4, omega * 4e-12 - 1 / (omega * 1.5e-9)});
        if (seed % 2 == 0) return s * (1 + ripple * std::cos(omega * cut));
        return s.array() + std::polar(ripple, -omega * cut);
      },
      {{1e8, 4e9}, 131});
  const std::string circuit = R"toml([cell]
    P = { type = "port", nodes = ["p", "0"], impedance = 50 }
    Cc = { type = "capacitor", nodes = ["p", "a"], value = "1.5 pF" }
    Ct = { type = "capacitor", nodes = ["a", "0"], value = "2 pF" }
  )toml";
  const Result result = with_part(circuit, data, "nodes = ['a']");
  const Stability& found = result.design.stability;
  INFO("seed " << seed << ": " << found.reason);
  CHECK(found.verdict != Verdict::unstable);
  CHECK_THAT(lines_of(result.warnings), ContainsSubstring("say passive = true"));
  if (found.verdict == Verdict::unknown)
    CHECK_THAT(found.reason, ContainsSubstring("say passive = true"));
  CHECK(with_part(circuit, data, "nodes = ['a'], passive = true").design.stability.verdict ==
        Verdict::stable);
}

TEST_CASE("a gain that only the mean of noisy data shows is not taken for a loss") {
  // A negative conductance outweighs the tank's own by a third, and gives 0.02 dB of gain.
  const std::string tank = R"toml([cell]
    P = { type = "port", nodes = ["a", "0"], impedance = "50 kohm" }
    L = { type = "inductor", nodes = ["a", "0"], value = "5 nH" }
    C = { type = "capacitor", nodes = ["a", "0"], value = "4 pF" }
  )toml";
  const auto verdict = [&](double conductance, int seed) {
    const auto part = [&](double f) { return one_port({conductance, two_pi * f * 1e-12}); };
    return with_part(tank, sampled(part, {{1e8, 3e9}, 401, 2e-3, seed}), "nodes = ['a']")
        .design.stability.verdict;
  };
  for (int seed = 0; seed < 10; ++seed) {
    INFO(seed);
    CHECK(verdict(-2.7e-5, seed) != Verdict::stable);
    CHECK(verdict(0, seed) == Verdict::stable);
  }
}

TEST_CASE("a resonance between the samples of noisy data gets no wrong verdict") {
  int sure = 0;
  for (const int seed : {1, 2, 3, 4, 5, 6, 143, 371, 504, 556, 590, 610, 1301}) {
    Random random = draws_for(seed);
    const double omega = two_pi * random.uniform(1.7e9, 2.3e9);
    const double coupling = std::pow(10, random.uniform(-13, -12));
    const std::string idler = fmt::format(
        "K = {{ type = 'capacitor', nodes = ['a', 'b'], value = {} }}\n"
        "Ci = {{ type = 'capacitor', nodes = ['b', '0'], value = 2e-12 }}\n"
        "Li = {{ type = 'inductor', nodes = ['b', '0'], value = {}, q = {}, at = 2e9 }}\n",
        coupling, 1 / (omega * omega * (2e-12 + coupling)), std::pow(10, random.uniform(1.7, 3.3)));
    const std::string tank = fmt::format(
        "tones.p = {{ frequency = {}, depth = {} }}\n[cell]\n"
        "P = {{ type = 'port', nodes = ['a', '0'], impedance = 300 }}\n"
        "L = {{ type = 'inductor', nodes = ['a', '0'], value = {} }}\n"
        "C = {{ type = 'capacitor', nodes = ['a', '0'], value = 4e-12, tones = ['p'] }}\n",
        1e9 + omega / two_pi, random.uniform(0.05, 0.3),
        1 / (std::pow(two_pi * 1e9, 2) * (4e-12 + coupling)));
    const Measuring how{
        {5e7, 8e9}, 30 + random.below(90), std::pow(10, random.uniform(-4, -2)), seed};
    Stability found;
    Findings().attempt([&] {
      found = with_part(tank, measured(idler, {"a"}, how), "nodes = ['a'], extrapolate = 'model'")
                  .design.stability;
    });
    if (found.verdict == Verdict::unknown) continue;
    INFO(seed);
    CHECK(found.verdict == lumped_verdict(tank + idler).verdict);
    ++sure;
  }
  CHECK(sure >= 5);
}

TEST_CASE("a noisy ladder of many ports is fitted to its noise, and gives its growth rate") {
  const auto [ports, loss, highest, noise] =
      GENERATE(table<int, double, double, double>({{4, 1, 2e10, 1e-4},
                                                   {8, 1, 1e10, 1e-4},
                                                   {8, 1e-3, 2e10, 1e-4},
                                                   {8, 1, 1e10, 0},
                                                   {16, 1e-3, 2e10, 1e-4}}));
  std::string ladder;
  std::string outside =
      "tones.p = { frequency = 4.3e9, depth = 0.15 }\n[cell]\n"
      "C = { type = 'capacitor', nodes = ['n0', '0'], value = 3e-12, tones = ['p'] }\n";
  std::vector<std::string> nodes;
  for (int i = 0; i < ports; ++i) {
    nodes.push_back(fmt::format("n{}", i));
    outside +=
        fmt::format("P{0} = {{ type = 'port', nodes = ['n{0}', '0'], impedance = 200 }}\n", i);
    ladder += fmt::format(
        "C{0} = {{ type = 'capacitor', nodes = ['n{0}', '0'], value = 0.3e-12 }}\n"
        "R{0} = {{ type = 'resistor', nodes = ['n{0}', '0'], value = {1} }}\n",
        i, 1e3 / loss);
    if (i == 0) continue;
    ladder += fmt::format(
        "L{0} = {{ type = 'inductor', nodes = ['n{1}', 'n{0}'], value = 2e-9, esr = {2} }}\n", i,
        i - 1, loss);
  }
  const Result result = with_part(outside, measured(ladder, nodes, {{1e7, highest}, 201, noise}),
                                  fmt::format("nodes = ['{}']", fmt::join(nodes, "', '")));
  CHECK(result.models[0].error < std::max(1.05 * noise, 3e-6));
  check_like(result.design.stability, lumped_verdict(outside + ladder), 0.02);
}

TEST_CASE("an amplifier with gain where its data end is stable only if its loop gain is small") {
  // Its input is tuned to a little above the data, and a line feeds its output back.
  const auto amplifier = [](double highest) {
    return sampled(
        [](double f) {
          const Complex s(0, f / 3e9);
          ComplexMatrix matrix = ComplexMatrix::Zero(2, 2);
          matrix(1, 0) = 4.0 / (1.0 + s / 3.0 + s * s) / (1.0 + s);
          return matrix;
        },
        {{1e7, highest}, 301, 1e-3});
  };
  const auto verdict = [&](double highest, double loss, const std::string& keys = "") {
    return with_part(fmt::format("[cell]\nT = {{ type = 'line', nodes = ['b', 'a'], impedance = "
                                 "50, angle = 225, at = 3e9, loss = {} }}\n",
                                 loss),
                     amplifier(highest), "nodes = ['a', 'b']" + keys)
        .design.stability;
  };
  // At 3 GHz the loop has the phase 0, and a gain of 18.6 dB less the line's loss.
  CHECK(verdict(2e10, 15).verdict == Verdict::unstable);
  CHECK(verdict(1e9, 15).verdict != Verdict::stable);
  CHECK(verdict(1e9, 30).verdict == Verdict::stable);
}

TEST_CASE("gain beyond the data needs data there, or the word of the user") {
  // A negative conductance with a capacitance, whose pole lies far above the data.
  const Network data = sampled(
      [](double f) { return one_port(1.0 / (1.0 / Complex(-0.0025, two_pi * f * 0.2e-12) + 8.0)); },
      {{1e7, 3e9}, 301, 1e-5});
  const std::string tank = R"toml([cell]
    P = { type = "port", nodes = ["a", "0"], impedance = 50 }
    L = { type = "inductor", nodes = ["a", "0"], value = "2.5 nH" }
    C = { type = "capacitor", nodes = ["a", "0"], value = "10 pF" }
  )toml";
  const Stability found = with_part(tank, data, "nodes = ['a'], passive = false").design.stability;
  CHECK(found.verdict == Verdict::unknown);
  CHECK_THAT(found.reason, ContainsSubstring("it has gain where they end"));
  CHECK(with_part(tank, data, "nodes = ['a'], extrapolate = 'model'").design.stability.verdict ==
        Verdict::stable);
}

}  // namespace loopsynth::testing
