// A line has modes without end. None above the band may take the place of one within it.
#include "model/random.hpp"
#include "stability/spectrum.hpp"
#include "support/support.hpp"

namespace loopsynth::testing {
namespace {

struct PumpedStub {
  double pump = 0;
  double depth = 0;
  double impedance = 0;
  double degrees = 0;  ///< At 1 GHz.
  std::string more = {};

  [[nodiscard]] FloquetProblem problem() const {
    const Problem stub = problem_of(fmt::format(R"toml(
      tones.p.frequency = {}
      tones.p.depth = {}
      cell.C = {{ type = "capacitor", nodes = ["a", "0"], value = "3 pF", tones = ["p"] }}
      cell.T = {{ type = "line", nodes = ["a", "b"], impedance = {}, angle = "{} deg", at = 1e9, loss = "0.005 dB" }}
      cell.L = {{ type = "inductor", nodes = ["b", "0"], value = "5 nH" }}
      cell.P = {{ type = "port", nodes = ["b", "0"], impedance = "20 kohm" }}
      {})toml",
                                                pump, depth, impedance, degrees, more));
    return make_floquet_problem(model_of(stub), start_values(model_of(stub)));
  }
};

Stability verdict_for(const FloquetProblem& problem) {
  return verdict_of(converge_spectrum(problem, unmodulated_spectrum(problem), false), problem);
}

/// By turns alone, with a second line, and in a ring.
PumpedStub random_stub(int seed) {
  Random random({static_cast<std::uint64_t>(seed), 33});
  PumpedStub stub{random.uniform(0.8e9, 2.4e9), random.uniform(0.1, 0.38), random.uniform(30, 100),
                  random.uniform(30, 200)};
  const auto line = [&](const std::string& to) {
    return fmt::format(
        "cell.U = {{ type = 'line', nodes = ['b', '{}'], impedance = {}, angle = '{} deg', loss = "
        "0.01, "
        "at = 1e9 }}\n",
        to, random.uniform(30, 150), random.uniform(20, 110));
  };
  if (seed % 4 == 2) stub.more = line("open");
  if (seed % 4 == 3) stub.more = line("b+1") + "loop.cells = 3\ntones.p.phase = '120 deg'";
  return stub;
}

/// Returns how many verdicts are `unknown`.
int check_against_wider_band(int first_seed, int end_seed) {
  int unknown = 0;
  for (int seed = first_seed; seed < end_seed; ++seed) {
    INFO(seed);
    FloquetProblem problem = random_stub(seed).problem();
    const Stability own = verdict_for(problem);
    const double low = 2 * problem.fastest_pump * problem.circuit.hertz();
    problem.least_band = 14 * problem.fastest_pump;
    const Stability wide = verdict_for(problem);
    unknown += own.verdict == Verdict::unknown ? 1 : 0;
    if (own.verdict == Verdict::unknown || wide.verdict == Verdict::unknown) continue;
    CHECK(own.verdict == wide.verdict);
    for (const Pole& pole : wide.poles) {
      if (own.verdict == Verdict::unstable || std::abs(pole.frequency) > low) continue;
      INFO(pole.growth_rate << " at " << pole.frequency);
      CHECK(std::ranges::any_of(own.poles, [&](const Pole& other) {
        return other.growth_rate == Approx(pole.growth_rate).epsilon(0.03);
      }));
    }
  }
  return unknown;
}

}  // namespace

// The rates are those of Hill's determinant with the exact line, on 61 harmonics.
TEST_CASE("a deep pump on a stub hides no mode behind one above the band") {
  CHECK(*verdict_for(PumpedStub{1.48657e9, 0.3199, 36.5, 70.09}.problem()).growth_rate ==
        Approx(9.10e7).epsilon(0.01));
  CHECK(*verdict_for(PumpedStub{1.53783e9, 0.36, 38.5, 77.61}.problem()).growth_rate ==
        Approx(-3.15e6).epsilon(0.01));
}

TEST_CASE("the low modes of lines are found whether or not the high ones are followed") {
  CHECK(check_against_wider_band(0, 24) <= 1);
}

TEST_CASE("so are those of many more lines", "[.long]") {
  CHECK(check_against_wider_band(24, 1000) <= 5);
}

}  // namespace loopsynth::testing
