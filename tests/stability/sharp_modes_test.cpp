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
      tones.p = {{ depth = {}, frequency = {} }}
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

std::vector<Pole> rising_poles(const Problem& problem) {
  std::vector<Pole> poles =
      Judgement(model_of(problem), start_values(model_of(problem))).stability.poles;
  std::ranges::sort(poles, {}, [](const Pole& pole) { return std::abs(pole.frequency); });
  return poles;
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
    const std::vector<Pole> poles =
        rising_poles(tanks.pumped(depth * random.uniform(0.3, 0.9), tanks.idler + 1.3e9));
    const Problem problem =
        tanks.pumped(depth, std::abs(poles.front().frequency) + std::abs(poles.back().frequency));
    INFO(problem.to_toml());
    const Judgement judgement(model_of(problem), start_values(model_of(problem)));
    CHECK(judgement.ramp(1).verdict() == Verdict::unstable);
    hidden += judgement.stability.verdict == Verdict::stable ? 1 : 0;
  }
  CHECK(hidden >= 190);
}

}  // namespace loopsynth::testing
