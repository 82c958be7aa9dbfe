#include "support/support.hpp"

namespace loopsynth::testing {

TEST_CASE("the backward-wave loop has the paper's modes, and its pump") {
  const Modes found = *modes(shipped("amplifier"), true).modes;
  // The roots of A(f) = cos(2πm/4), where A is from the product of the cell's 2×2 ABCD matrices.
  const std::array<double, 4> expected{9.84189019e9, 8.28691224e9, 7.32334038e9, 8.28691224e9};
  for (int m = 0; m < 4; ++m) {
    const auto mode = std::ranges::find(found.resonances, m, &Mode::azimuthal_order);
    CHECK(mode->frequency == Approx(expected[m]).epsilon(1e-8));
    CHECK_FALSE(mode->q);
  }
  const std::vector<Pairing> pairs = suggest(shipped("amplifier")).pairings;
  const auto pair = std::ranges::find_if(
      pairs, [](const Pairing& p) { return p.amplifies && p.idler.azimuthal_order == 3; });
  CHECK((pair->signal.azimuthal_order == 0 && pair->phase == 90));
  CHECK(pair->frequency == Approx(expected[0] + expected[3]));
}

TEST_CASE("coupled tanks follow their closed-form dispersion and Q") {
  const Modes found = *modes(problem_of(R"(
    loop.cells = 5
    tones.pump = { frequency = "0.3 GHz", depth = 0.02, phase = 72 }
    sweep = { start = 1e9, stop = 2e9, points = 2 }
    cell.C = { type = "capacitor", nodes = ["a", "0"], value = "5 pF", tones = ["pump"] }
    cell.L = { type = "inductor", nodes = ["a", "0"], value = "4 nH" }
    cell.K = { type = "inductor", nodes = ["a", "a+1"], value = "10 nH" }
    cell.R = { type = "resistor", nodes = ["a", "0"], value = "1 Mohm" })"))
                           .modes;
  const auto omega = [](double degrees) {
    return std::sqrt((1 / 4e-9 + (2 - 2 * std::cos(degrees * radians_per_degree)) / 10e-9) / 5e-12);
  };
  REQUIRE(found.resonances.size() == 5);
  for (const Mode& mode : found.resonances)
    CHECK(*mode.q == Approx(omega(72.0 * mode.azimuthal_order) * 5e-12 * 1e6).epsilon(1e-6));
  CHECK(found.unmodulated.size() == 240);
  for (const DispersionPoint& point : found.unmodulated)
    CHECK(std::abs(point.frequency) == Approx(omega(point.phase) / two_pi).epsilon(1e-8));
  // Each mode's energy adds up to one, and a harmonic that holds nearly all of it is nearly
  // unmoved.
  double energy = 0;
  for (const DispersionPoint& point : found.modulated) {
    energy += point.weight;
    if (point.weight > 0.98)
      CHECK(std::abs(point.frequency) == Approx(omega(point.phase) / two_pi).epsilon(3e-3));
  }
  CHECK(energy == Approx(240).epsilon(0.005));
}

}  // namespace loopsynth::testing
