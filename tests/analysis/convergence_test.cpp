// `converged` covers what the goals look at, and all that the truncation leaves out.
#include "support/support.hpp"

namespace loopsynth::testing {

TEST_CASE("a notch that only a higher harmonic shows is not converged") {
  // The second sideband of 1.0037 GHz falls on a sharp trap, between all points of the sweep.
  const std::string circuit = R"toml(
    loop.cells = 1
    tones.pump = { frequency = "0.7 GHz", depth = 0.2, phase = 0 }
    probes.match = "S(P, P)"
    sweep = { start = "0.9 GHz", stop = "1.1 GHz", points = 5 }
    goals.dip = { type = "level", probe = "match", band = ["0.9 GHz", "1.1 GHz"], sense = "maximize" }
    cell.P = { type = "port", nodes = ["a", "0"], impedance = 50 }
    cell.C = { type = "capacitor", nodes = ["a", "0"], value = "0.3 pF", tones = ["pump"] }
    cell.Ct = { type = "capacitor", nodes = ["a", "b"], value = "2 fF" }
    cell.Lt = { type = "inductor", nodes = ["b", "0"], value = "1/(2 fF*(2*pi*2.4037 GHz)^2)", q = 1e5, at = "2.4 GHz" }
    solver.tolerance = 2e-5
    )toml";
  const Problem problem = problem_of(circuit);
  const Design exact = analyze(problem.with(Overrides{{}, "9"})).design;
  const Design automatic = analyze(problem).design;
  CHECK(automatic.harmonics.converged);
  CHECK(automatic.goal("dip").value == Approx(exact.goal("dip").value).margin(2e-4));
  for (const std::string order : {"1", "2", "3"}) {
    const Design fixed = analyze(problem.with(Overrides{{}, order})).design;
    INFO(order);
    if (fixed.harmonics.converged)
      CHECK(fixed.goal("dip").value == Approx(exact.goal("dip").value).margin(2e-4));
  }
}

TEST_CASE("a deep null converges relative to its own depth") {
  // Order 1 misses the reflection by only 2e-4, but that is 0.3 dB of its null.
  const Problem problem = problem_of(R"toml(
    loop.cells = 1
    tones.pump = { frequency = "0.37 GHz", depth = 0.08, phase = 0 }
    probes.match = "S(P, P)"
    goals.null = { type = "mask", probe = "match", band = ["0.9 GHz", "1.1 GHz"], min = -90 }
    cell.P = { type = "port", nodes = ["a", "0"], impedance = 50 }
    cell.R = { type = "resistor", nodes = ["a", "0"], value = 52 }
    cell.C = { type = "capacitor", nodes = ["a", "0"], value = "10 pF", tones = ["pump"] }
    cell.L = { type = "inductor", nodes = ["a", "0"], value = "2.5 nH" })toml");
  const auto at_order = [&](const char* order) {
    return analyze(problem.with(Overrides{{}, order})).design;
  };
  CHECK_FALSE(at_order("1").harmonics.converged);
  CHECK(at_order("2").harmonics.converged);
  CHECK(at_order("2").goal("null").value == Approx(at_order("9").goal("null").value).margin(0.01));
}

TEST_CASE("a varactor's series is as long as the order needs") {
  // The pumps take the junction almost to zero volts, where its series falls slowly. With a
  // grading of 1 the elastance is a plain sum of cosines, which gives the charge a closed form:
  // a current source at f leaves no voltage at any sideband beyond the first.
  const Problem problem = problem_of(R"toml(
    loop.cells = 1
    tones.a = { frequency = "0.37 GHz", voltage = "2.4 V", phase = 0 }
    tones.b = { frequency = "0.59 GHz", voltage = "2.4 V", phase = 0 }
    probes = { own = "V(a, P)", first = "V(a@(1,0), P)", far = "V(a@(1,1), P)" }
    sweep = { start = "1 GHz", points = 1 }
    cell.P = { type = "port", nodes = ["a", "0"], impedance = 1e9 }
    cell.D = { type = "varactor", nodes = ["a", "0"], cj0 = "8 pF", potential = 1, grading = 1, bias = "5 V", tones = ["a", "b"] })toml");
  const std::vector<Complex> v = evaluate(problem.with(Overrides{{}, "16"}), {1e9}).values;
  const Complex per_elastance = 1.0 / Complex(0, two_pi * 1e9 * 8e-12 * 1e9);
  CHECK(gap(v[0] / per_elastance, 6) < 1e-5);
  CHECK(gap(v[1] / per_elastance, -1.2) < 1e-5);
  CHECK(gap(v[2] / per_elastance, 0) < 1e-5);
}

}  // namespace loopsynth::testing
