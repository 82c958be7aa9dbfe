// The errors that start an oscillation, against a verdict at each of many errors.
#include "goals/oscillation_errors.hpp"

#include "model/random.hpp"
#include "stability/judgement.hpp"
#include "support/support.hpp"

namespace loopsynth::testing {
namespace {

std::string random_tank(Random& random, char node, double frequency, const std::string& keys) {
  const double omega = two_pi * frequency;
  const double capacitance = random.uniform(2e-12, 8e-12);
  return fmt::format(
      "cell.C{0} = {{ type = 'capacitor', nodes = ['{0}', '0'], value = {1}{2} }}\n"
      "cell.L{0} = {{ type = 'inductor', nodes = ['{0}', '0'], value = {3} }}\n"
      "cell.P{0} = {{ type = 'port', nodes = ['{0}', '0'], impedance = {4} }}\n",
      node, capacitance, keys, 1 / (omega * omega * capacitance),
      std::pow(10, random.uniform(1.5, 3.3)) / (omega * capacitance));
}

/// Coupled tanks whose pump lies some per cent off a resonance: by turns plain, with a switch, as a
/// ring, and with a third tank.
Problem tanks_off_resonance(int seed) {
  Random random({static_cast<std::uint64_t>(seed), 30});
  const double low = 1e9;
  const double high = low * (1 + 2.2 * std::pow(random.uniform(), 2));
  const auto coupling = [&](const std::string& name, const std::string& nodes) {
    return fmt::format("cell.{} = {{ type = 'capacitor', nodes = [{}], value = {} }}\n", name,
                       nodes, std::pow(10, random.uniform(-13.7, -12)));
  };
  const double resonance =
      random.pick(std::vector{low + high, low + high, 2 * low, 2 * high, (low + high) / 2, low});
  std::string text =
      fmt::format("tones.p.frequency = {}\ntones.p.depth = {}\n",
                  resonance * random.uniform(0.85, 1.05), std::pow(10, random.uniform(-1.8, -0.7)));
  text += random_tank(random, 'a', low, ", tones = ['p']");
  text += random_tank(random, 'b', high, "");
  text += coupling("K", "'a', 'b'");
  if (seed % 4 == 1)
    text += "cell.S = { type = 'switch', nodes = ['a', '0'], tone = 'p', on = '10 kohm' }";
  if (seed % 4 == 2)
    text += "loop.cells = 3\ntones.p.phase = '120 deg'\n" + coupling("Kr", "'a', 'a+1'");
  if (seed % 4 == 3) {
    text += random_tank(random, 'c',
                        random.pick(std::vector{low, high}) * random.uniform(0.85, 1.15), "");
    text += coupling("Kc", "'b', 'c'");
  }
  return problem_of(text);
}

/// Returns how many parts have an error that starts an oscillation.
int check_errors_of(int seed) {
  constexpr double largest = 0.2;
  constexpr int steps = 50;
  const Problem problem = tanks_off_resonance(seed);
  const Model& model = model_of(problem);
  if (Judgement(model, start_values(model)).stability.verdict != Verdict::stable) return 0;
  const ScaledParts parts = with_scaled_parts(model, start_values(model));
  const OscillationErrors errors = find_oscillation_errors(parts, 64, largest, 1);
  INFO("seed " << seed);
  CHECK(errors.whole);
  int found = 0;
  for (int part = 0; part < count(errors.parts); ++part) {
    const auto grows = [&](double error) {
      return Judgement(parts.model, parts.with_error(part, error)).stability.verdict ==
             Verdict::unstable;
    };
    const std::optional<double> told = errors.parts[part].oscillation_error;
    INFO(parts.model.parameters[parts.factors[part]].name << " at " << told.value_or(0));
    std::vector<double> missed = linspace(-largest, largest, 2 * steps + 1);
    std::erase_if(missed, [&](double error) {
      return std::abs(error) > 0.99 * std::abs(told.value_or(1)) || !grows(error);
    });
    CAPTURE(missed);
    CHECK(missed.empty());
    if (!told) continue;
    CHECK((grows(*told + std::copysign(2e-5, *told)) || grows(*told + std::copysign(3e-4, *told))));
    ++found;
  }
  return found;
}

}  // namespace

TEST_CASE("no error below the one that is told starts an oscillation") {
  int found = 0;
  for (int seed = 0; seed < 10; ++seed) found += check_errors_of(seed);
  CHECK(found >= 4);
}

TEST_CASE("a window is found though modes mirror each other, or trade places") {
  CHECK(check_errors_of(GENERATE(88, 420, 1362, 2268, 2279, 2347, 3619, 5290, 7127, 9131, 9151)) >
        0);
}

TEST_CASE("no error below the one that is told oscillates, in many more circuits", "[.long]") {
  int found = 0;
  for (int seed = 10; seed < 160; ++seed) found += check_errors_of(seed);
  CHECK(found >= 60);
}

}  // namespace loopsynth::testing
