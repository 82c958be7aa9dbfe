// The fit, against the systems that its data were made from.
#include "model/random.hpp"
#include "model/rational/fitted_network.hpp"
#include "support/measured.hpp"

namespace loopsynth::testing {
namespace {

FittedNetwork model_for(const Network& data) {
  return {data, PortRing::plain(count(data.reference)), std::nullopt, 0};
}

/// S = 1 − Bᵀ·(s − J + R + B·Bᵀ/2)⁻¹·B is passive, and not reciprocal. Its unit is 1 GHz.
std::function<ComplexMatrix(double)> random_system(int states, int ports, double loss, int seed) {
  Random random({static_cast<std::uint64_t>(seed)});
  const auto draw = [&](int rows, int columns, double size) -> ComplexMatrix {
    return ComplexMatrix::NullaryExpr(rows, columns,
                                      [&] { return Complex(size * random.normal()); });
  };
  const ComplexMatrix half = draw(states, states, 0.3 / std::sqrt(states));
  const ComplexMatrix b = draw(states, ports, 0.15);
  const ComplexMatrix one = ComplexMatrix::Identity(states, states);
  const ComplexMatrix a = half - half.transpose() - loss * one - multiply(b, b.transpose()) / 2;
  return [=](double frequency) -> ComplexMatrix {
    return ComplexMatrix::Identity(ports, ports) -
           multiply(b.transpose(), solve_dense(Complex(0, frequency / 1e9) * one - a, b));
  };
}

/// The gain passes 1 at ω exactly where jω is an eigenvalue of the model's Hamiltonian matrix.
bool gain_stays_below(const Rational& model, double limit) {
  const ComplexMatrix d = model.direct / limit;
  const ComplexMatrix c = model.out / limit;
  const ComplexMatrix one = ComplexMatrix::Identity(model.ports(), model.ports());
  const ComplexMatrix by_input = solve_dense(one - multiply(d.adjoint(), d), one);
  const ComplexMatrix by_output = solve_dense(one - multiply(d, d.adjoint()), one);
  const ComplexMatrix a = ComplexMatrix(model.poles.asDiagonal()) +
                          multiply(multiply(model.in, by_input), multiply(d.adjoint(), c));
  ComplexMatrix hamiltonian(2 * model.states(), 2 * model.states());
  hamiltonian << a, multiply(multiply(model.in, by_input), model.in.adjoint()),
      -multiply(multiply(c.adjoint(), by_output), c), -a.adjoint();
  return gain_of(d) < 1 && std::ranges::none_of(eigenvalues(hamiltonian), [](Complex value) {
           return std::abs(value.real()) < 1e-8 * std::abs(value);
         });
}

ComplexMatrix matched_line(Complex through) {
  ComplexMatrix s(2, 2);
  s << 0, through, through, 0;
  return s;
}

}  // namespace

TEST_CASE("noisy passive systems get their own order, and a passive model within its doubt") {
  const int seed = GENERATE(range(1, 13));
  const int states = 2 + seed % 7;
  const int ports = 1 + seed % 3;
  const double noise = seed % 2 == 0 ? 1e-3 : 1e-5;
  const auto system = random_system(states, ports, seed % 4 == 0 ? 1e-5 : 5e-3, seed);
  const FittedNetwork model = model_for(sampled(system, {{0.02e9, 1.2e9}, 601, noise, seed}));
  INFO("seed " << seed);
  CHECK(model.passive());
  CHECK(model.error() < 1.5 * noise);
  CHECK((model.poles() >= states && model.poles() <= states + 7));
  CHECK(gain_stays_below(model.orders()[0], 1 + 0.01 * noise));
  double worst = 0;
  for (const double frequency : linspace(0.021e9, 1.19e9, 333)) {
    worst =
        std::max(worst, gain_of(PartialFractions(model.orders()[0]).at(frequency / model.hertz()) -
                                system(frequency)) /
                            model.doubt(frequency));
  }
  CHECK(worst < 1);
}

TEST_CASE("a coil needs one pole, at any scale") {
  const double scale = GENERATE(1e-6, 1.0, 1e3);
  const Network data =
      measured(fmt::format("L = {{ type = 'inductor', nodes = ['a', 'b'], value = {}, esr = 0.4 }}",
                           4e-9 / scale),
               {"a", "b"}, {{5e7 * scale, 2e10 * scale}, 401, 1e-4});
  const FittedNetwork model = model_for(data);
  REQUIRE(model.poles() == 1);
  CHECK(model.orders()[0].poles[0].real() * two_pi * model.hertz() ==
        Approx(-100.4 / 4e-9 * scale).epsilon(1e-3));
}

TEST_CASE("a cable's delay is taken out") {
  const FittedNetwork model = model_for(sampled(
      [](double frequency) { return matched_line(std::polar(0.9, -two_pi * frequency * 10e-9)); },
      {{1e7, 1e10}, 1001, 1e-4}));
  CHECK(model.poles() == 0);
  CHECK(model.delays()[0] + model.delays()[1] == Approx(10e-9).epsilon(1e-6));
  CHECK(model.error() < 1.1e-4);
}

TEST_CASE("so is that before a resonator, which has a delay of its own") {
  const FittedNetwork model = model_for(measured(R"toml(
    T = { type = "line", nodes = ["a", "b"], impedance = 50, angle = 1800, at = "1 GHz" }
    L = { type = "inductor", nodes = ["b", "c"], value = "3 nH", esr = 5 }
    C = { type = "capacitor", nodes = ["c", "0"], value = "1 pF" })toml",
                                                 {"a"}, {{1e7, 1e10}, 1001, 1e-4}));
  CHECK(model.poles() <= 12);
  CHECK(model.delays()[0] == Approx(5e-9).epsilon(0.03));
  CHECK(model.error() < 1.2e-4);
}

TEST_CASE("a little gain is an error of calibration, and more is kept") {
  const auto system = random_system(3, 2, 1e-4, 2);
  const auto scaled = [&](double gain) {
    return model_for(
        sampled([&](double f) -> ComplexMatrix { return gain * system(f); }, {{2e7, 1e9}}));
  };
  const FittedNetwork nearly = scaled(1.005);
  CHECK((nearly.passive() && nearly.may_amplify()));
  CHECK(gain_stays_below(nearly.orders()[0], 1 + 1e-5));
  CHECK(nearly.doubt(5e8) > 0.004);
  const FittedNetwork active = scaled(1.2);
  CHECK_FALSE(active.passive());
  CHECK(active.error() < 1e-6);
}

TEST_CASE("a narrow resonance among many points is not lost") {
  const FittedNetwork model = model_for(measured(R"toml(
    R = { type = "resistor", nodes = ["a", "0"], value = 80 }
    L = { type = "inductor", nodes = ["a", "b"], value = "20 uH", esr = 20 }
    C = { type = "capacitor", nodes = ["b", "0"], value = "0.001 pF" })toml",
                                                 {"a"}, {{1e7, 2e9}, 12001, 1e-5}));
  CHECK(model.poles() == 2);
  CHECK(model.error() < 1.2e-5);
}

TEST_CASE("the fewest samples, and pure noise, still give a model") {
  const int points = GENERATE(1, 2, 3, 5, 9, 60);
  const Network data = sampled([](double) { return matched_line(0); }, {{0, 1e9}, points, 0.2});
  const FittedNetwork model = model_for(data);
  CHECK(model.error() < 0.3);
  CHECK(model.poles() <= 7);
  CHECK(is_finite(model.at(0, 1, 3e9).value));
}

}  // namespace loopsynth::testing
