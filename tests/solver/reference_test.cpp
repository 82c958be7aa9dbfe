// The shipped circuits against an independent whole-loop NumPy solver, on every instruction set.
#include <hwy/targets.h>

#include <sstream>

#include "solver/kernel/lane_kernel.hpp"
#include "support/support.hpp"

namespace loopsynth::testing {

TEST_CASE("the shipped circuits match the reference values on every SIMD target") {
  const std::string name =
      GENERATE("circulator", "amplifier", "converter", "tank-amplifier", "antenna", "n-path",
               "traveling-wave-amplifier", "isolating-filter", "double-pump");
  // Those two files keep fewer harmonics than the reference.
  const double tolerance = name == "isolating-filter" || name == "double-pump" ? 1e-7 : 1e-8;
  const Problem problem = shipped(name);
  std::istringstream file(contents(project_path("tests/data/expected/" + name + ".csv")));
  std::vector<double> frequencies;
  std::vector<std::vector<Complex>> columns(problem.probes().size());
  std::string line;
  for (std::getline(file, line); std::getline(file, line);) {
    char* next = line.data();
    frequencies.push_back(std::strtod(next, &next));
    for (std::vector<Complex>& column : columns) {
      const double re = std::strtod(next + 1, &next);
      column.emplace_back(re, std::strtod(next + 1, &next));
    }
  }
  std::vector<Complex> expected;
  for (const std::vector<Complex>& column : columns)
    expected.insert(expected.end(), column.begin(), column.end());
  for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    INFO(name << " on " << simd_target());
    CHECK(simd_target() == hwy::TargetName(target));
    CHECK(largest_gap(evaluate(problem, frequencies).values, expected) < tolerance);
  }
  hwy::SetSupportedTargetsForTest(0);
}

TEST_CASE("the dense ABCD solution equals the fast path") {
  const std::string name = GENERATE("amplifier", "converter", "circulator", "antenna");
  const Problem problem =
      name == "antenna" ? shipped(name).with(Overrides{{}, "2"}) : shipped(name);
  const double frequency = 1.013 * model_of(problem).signal_frequency;
  const Abcd dense = abcd(problem, frequency);
  INFO(name);
  CHECK(dense.conductors.size() == (name == "antenna" ? 3 : 1));
  CHECK(dense.delay.size() == 2 * dense.conductors.size() * dense.harmonics.size());
  CHECK(largest_gap(dense.probes, evaluate(problem, {frequency}).values) < 1e-8);
}

TEST_CASE("an unmodulated ABCD matrix is the textbook one") {
  const Abcd cell = abcd(problem_of(R"(
    loop = { cells = 3 }
    [cell]
    P = { type = "port", nodes = ["a", "0"], impedance = 25 }
    R = { type = "resistor", nodes = ["a", "a+1"], value = 10 })"),
                         1e9);
  CHECK(largest_gap(cell.matrix, {1, 10, 0.04, 1.4}) < 1e-13);
}

}  // namespace loopsynth::testing
