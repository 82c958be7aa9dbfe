// Resonators as sharp as superconducting ones, whose rates are under a millionth of their
// frequency.
#include "model/random.hpp"
#include "stability/judgement.hpp"
#include "support/support.hpp"

namespace loopsynth::testing {
namespace {

/// A pumped tank, whose port sets its Q, and an idler tank of that Q.
struct SharpTanks {
  static constexpr double signal = 1e9;
  double idler = 0;
  std::array<double, 2> capacitances{};
  double coupling = 0;
  double q = 0;

  [[nodiscard]] Problem pumped(double depth, double frequency) const {
    const auto [own, other] = capacitances;
    const auto coil = [](double capacitance, double resonance) {
      return 1 / (capacitance * std::pow(two_pi * resonance, 2));
    };
    return problem_of(fmt::format(
        R"toml(
      parameters.M = {}
      tones.p = {{ depth = "M", frequency = {} }}
      cell.P = {{ type = "port", nodes = ["a", "0"], impedance = {} }}
      cell.C = {{ type = "capacitor", nodes = ["a", "0"], value = {}, tones = ["p"] }}
      cell.L = {{ type = "inductor", nodes = ["a", "0"], value = {} }}
      cell.K = {{ type = "capacitor", nodes = ["a", "b"], value = {} }}
      cell.Ci = {{ type = "capacitor", nodes = ["b", "0"], value = {} }}
      cell.Li = {{ type = "inductor", nodes = ["b", "0"], value = {}, q = {}, at = {} }})toml",
        depth, frequency, q / (two_pi * signal * own), own, coil(own, signal),
        coupling * std::sqrt(own * other), other, coil(other, idler), q, idler));
  }
};

SharpTanks loosely_coupled(Random& random) {
  return {random.uniform(1.4e9, 6e9),
          {random.uniform(1e-12, 2e-11), random.uniform(3e-13, 1e-11)},
          std::pow(10, random.uniform(-5.5, -2))};
}

Stability verdict_and_headroom(const std::string& text) {
  const Problem problem = problem_of(text);
  return Judgement(model_of(problem), start_values(model_of(problem))).with_headroom();
}

std::vector<Pole> rising_poles(const Problem& problem) {
  std::vector<Pole> poles =
      Judgement(model_of(problem), start_values(model_of(problem))).stability.poles;
  std::ranges::sort(poles, {}, [](const Pole& pole) { return std::abs(pole.frequency); });
  return poles;
}

/// The sum of the two modes' frequencies at that depth.
double pump_for_window(const SharpTanks& tanks, double depth) {
  const std::vector<Pole> poles = rising_poles(tanks.pumped(depth, tanks.idler + 1.3e9));
  return std::abs(poles.front().frequency) + std::abs(poles.back().frequency);
}

}  // namespace

TEST_CASE("a port that is all but open leaves the poles exact") {
  Random random({31});
  for (int trial = 0; trial < 40; ++trial) {
    SharpTanks tanks = loosely_coupled(random);
    tanks.coupling = 1e-6;
    tanks.q = std::pow(10, random.uniform(4, 8));
    const std::vector<Pole> poles = rising_poles(tanks.pumped(0, 4e9));
    REQUIRE(poles.size() == 4);
    for (const Pole& pole : poles) {
      const double omega = two_pi * std::abs(pole.frequency);
      CHECK(pole.growth_rate == Approx(-omega / (2 * tanks.q)).margin(1e-10 * omega).epsilon(1e-4));
    }
    CHECK(std::abs(poles.back().frequency) == Approx(tanks.idler).epsilon(1e-5));
  }
}

// The pump lies at the sum of the two modes' frequencies as they are on its way up. Their coupling
// there exceeds their damping, so they must grow.
TEST_CASE("a window is found however slowly two sharp modes grow in it") {
  Random random({32});
  int hidden = 0;
  for (int trial = 0; trial < 200; ++trial) {
    SharpTanks tanks = loosely_coupled(random);
    const double depth = random.uniform(0.03, 0.3);
    tanks.q = std::pow(10, random.uniform(2.3, 5)) / (tanks.coupling * depth);
    const Problem problem =
        tanks.pumped(depth, pump_for_window(tanks, depth * random.uniform(0.3, 0.9)));
    INFO(problem.to_toml());
    const Judgement judgement(model_of(problem), start_values(model_of(problem)));
    CHECK(judgement.ramp(1).verdict() == Verdict::unstable);
    hidden += judgement.stability.verdict == Verdict::stable ? 1 : 0;
  }
  CHECK(hidden >= 190);
}

TEST_CASE("a search for the deepest pump stops just below a narrow window") {
  const SharpTanks tanks{3.1e9, {1e-11, 2e-12}, 1e-3, GENERATE(1e5, 1e7)};
  INFO(tanks.q);
  const Problem problem = with_tables(tanks.pumped(0.05, pump_for_window(tanks, 0.1)), R"toml(
    parameters.M = { value = 0.05, min = 0.01, max = 0.2 }
    goals.deep = { type = "parameter", maximize = "M" }
  )toml");
  const Design design = optimize(problem).design;
  CHECK(design.status == Status::met);
  CHECK(design.stability.headroom.value_or(infinity) < 1.02);
}

TEST_CASE("a search that finds no way below a window keeps a start that is met", "[.long]") {
  const SharpTanks tanks{3.1e9, {1e-11, 2e-12}, 1e-3, 1e7};
  const Problem problem = with_tables(tanks.pumped(0.05, pump_for_window(tanks, 0.1)), R"toml(
    parameters.M = { value = 0.05, min = 0.01, max = 0.2 }
    goals.deep = { type = "parameter", maximize = "M" }
    cell.S = { type = "switch", nodes = ["b", "0"], tone = "p", on = 1e13 })toml");
  CHECK(optimize(problem).design.status == Status::met);
}

// The onsets are those of a monodromy over fine steps of the pump.
TEST_CASE("the headroom of sharp modes ends at a window of a high order") {
  CHECK(verdict_and_headroom(R"toml(
    tones.p = { frequency = 864332722.059, depth = 0.165694697665 }
    [cell]
    C0 = { type = "capacitor", nodes = ["a", "0"], value = 4.28267620346e-12 }
    L0 = { type = "inductor", nodes = ["a", "0"], value = 4.77175701886e-9, tones = ["p"] }
    R0 = { type = "resistor", nodes = ["a", "0"], value = 26670 }
    C1 = { type = "capacitor", nodes = ["b", "0"], value = 7.9792238739e-12 }
    L1 = { type = "inductor", nodes = ["b", "0"], value = 8.89044973667e-9 }
    K = { type = "capacitor", nodes = ["a", "b"], value = 8.1145969609e-14 }
    P = { type = "port", nodes = ["b", "0"], impedance = 10502 })toml")
            .headroom.value_or(0) == Approx(2.360).margin(0.002));
}

TEST_CASE("an onset is located behind a sharp mode that never grows") {
  CHECK(verdict_and_headroom(R"toml(
    tones.p = { frequency = 2483851047.87, depth = 0.342255857978 }
    [cell]
    C0 = { type = "capacitor", nodes = ["a", "0"], value = 1.27538425643e-12, tones = ["p"] }
    L0 = { type = "inductor", nodes = ["a", "0"], value = 2.07829355343e-8 }
    C1 = { type = "capacitor", nodes = ["b", "0"], value = 1.25982155793e-12, tones = [{ tone = "p", scale = 0.5 }] }
    L1 = { type = "inductor", nodes = ["b", "0"], value = 2.05293346624e-8 }
    K = { type = "inductor", nodes = ["a", "b"], value = 1.57184696854e-6 }
    P = { type = "port", nodes = ["a", "0"], impedance = 463760 })toml")
            .headroom.value_or(0) == Approx(0.8160).margin(2e-4));
}

// A coil across the port tunes the tank to half of the pump.
TEST_CASE("a gain too slight to resolve is not said to bear any load") {
  const Problem problem = SharpTanks{3.1e9, {1e-11, 2e-12}, 1e-6, 1e8}.pumped(0.01, 3e9);
  CHECK(analyze(problem).design.stability.max_vswr < infinity);
  const Problem loaded = with_tables(
      problem, "cell.X = { type = 'inductor', nodes = ['a', '0'], value = '2.0264 nH' }");
  CHECK(analyze(loaded).design.stability.verdict == Verdict::unstable);
}

}  // namespace loopsynth::testing
