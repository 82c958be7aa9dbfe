// Circuits without symmetry: chains, and loops that are written out.
#include "analysis/probe_solver.hpp"
#include "balance/operating_point.hpp"
#include "stability/judgement.hpp"
#include "support/checks.hpp"
#include "support/ngspice.hpp"
#include "support/random_loop.hpp"

namespace loopsynth::testing {
namespace {

Problem chain_of(int cells, const std::string& more = {}) {
  return extended(
      "traveling-wave-amplifier",
      fmt::format("loop.cells = {0}\nhub.out.nodes = ['a[{0}]', '0']\n{1}", cells, more));
}

/// Each probe's value, and then its slopes if there are any.
std::vector<Complex> solved_by(Method method, const Problem& problem, bool whole, bool slopes) {
  const Model& model = model_of(problem);
  Values values = make_values(model, start_numbers(model), {0});
  values.whole_loop = whole;
  ProbeSolver solver(model, model.probes, {std::vector(model.tones.size(), 2), true}, values,
                     method);
  REQUIRE(solver.system().plan().method == method);
  Response response;
  solver.evaluate(std::array{2e3, 0.4e9, 0.93e9, 1e9, 1.7e9}, slopes, response);
  std::vector<Complex> all;
  for (int probe = 0; probe < count(model.probes); ++probe) {
    for (int point = 0; point < response.points(); ++point)
      std::ranges::copy(response.entry(probe, point), std::back_inserter(all));
  }
  return all;
}

void check_whole_against_orders(const Problem& problem) {
  const Model& model = model_of(problem);
  Values values = start_values(model);
  const Stability by_orders = judge_stability(model, values).stability;
  values.whole_loop = true;
  const Stability whole = judge_stability(model, values).stability;
  INFO(whole.reason);
  REQUIRE(whole.verdict == by_orders.verdict);
  CHECK(whole.growth_rate.value_or(0) == Approx(by_orders.growth_rate.value_or(1)).epsilon(2e-3));
}

}  // namespace

TEST_CASE("blocks give what the pivoted solver does, kept or in passing") {
  const int seed = GENERATE(range(0, 16));
  const bool whole = GENERATE(false, true);
  const bool slopes = GENERATE(false, true);
  INFO("seed " << seed << ", whole " << whole << ", slopes " << slopes);
  const Problem problem = random_loop(seed, traits_for(seed));
  CHECK(largest_gap(solved_by(Method::blocked, problem, whole, slopes),
                    solved_by(Method::sparse, problem, whole, slopes)) < 1e-8);
}

TEST_CASE("an unpumped chain is the product of its cells") {
  const int cells = GENERATE(1, 7, 2000);
  const Problem problem =
      chain_of(cells, "parameters.M = 0\ncell.L.value = '(1 + cell/500) * 1.5 nH'");
  const Complex s(0, two_pi * 2.3e9);
  Complex voltage = 1;
  Complex current = 1.0 / 50;
  for (int cell = cells - 1; cell >= 0; --cell) {
    current += voltage * (s * 0.6e-12 + 1 / 5e4);
    voltage += current * s * (1 + cell / 500.0) * 1.5e-9;
  }
  CHECK(gap(probe_at(problem, "gain", 2.3e9), 2.0 / (voltage + 50.0 * current)) < 1e-10);
}

TEST_CASE("a chain of coupled coils costs in proportion to its length") {
  const auto work = [](int cells) {
    const Problem problem = problem_of(fmt::format(R"toml(
      loop = {{ cells = {}, shape = "chain" }}
      tones.pump = {{ frequency = "1 GHz", depth = 0.02, phase = 33 }}
      cell.L = {{ type = "inductor", nodes = ["a", "a+1"], value = 1e-9 }}
      cell.K = {{ type = "mutual", inductors = ["L", "L+1"], k = 0.1 }}
      cell.C = {{ type = "capacitor", nodes = ["a+1", "0"], value = 1e-12, tones = ["pump"] }}
      hub.P = {{ type = "port", nodes = ["a[0]", "0"], impedance = 50 }})toml",
                                                   cells));
    const Model& model = model_of(problem);
    return make_plan(make_circuit(make_netlist(model, start_values(model))), {{3}}, {}).work();
  };
  CHECK(work(400) == Approx(10 * work(40)).epsilon(0.2));
}

TEST_CASE("a pumped chain has gradients, noise and a SPICE form") {
  const Problem problem =
      chain_of(12, "parameters.M = 0.1\nprobes = { v = 'V(a[12], in)', noise = 'NF(out, in)' }");
  CHECK(gap_to_whole_loop(problem, {3e9, 5.05e9}) < 1e-9);
  CHECK(gradient_error(problem, {"M", "step"}, 5.05e9) < 1e-6);
  const Waves waves(problem, {.frequency = 4e9, .duration = 2e-8, .steps_per_period = 300});
  CHECK(gap(waves.phasor("a_12", 4e9), probe_at(problem, "v", 4e9)) < 2e-3);
}

TEST_CASE("a long ladder has the modes of its closed form") {
  // Open at both ends, N + 1 equal capacitors ring at 2·sin(kπ/(2N + 2))/√(LC).
  constexpr int cells = 450;
  const double conductance = GENERATE(0.0, 1e-5);
  const Problem problem = problem_of(fmt::format(R"toml(
    loop = {{ cells = {0}, shape = "chain" }}
    cell.L = {{ type = "inductor", nodes = ["a", "a+1"], value = 1e-9 }}
    cell.C = {{ type = "capacitor", nodes = ["a+1", "0"], value = 1e-12 }}
    hub.C0 = {{ type = "capacitor", nodes = ["a[0]", "0"], value = 1e-12 }}
    hub.P = {{ type = "port", nodes = ["p", "0"], impedance = 50 }}
    hub.Rp = {{ type = "resistor", nodes = ["p", "0"], value = 50 }}
    {1})toml",
                                                 cells, conductance == 0 ? "" : R"(
    cell.G = { type = "conductance", nodes = ["a+1", "0"], value = 1e-5 }
    hub.G0 = { type = "conductance", nodes = ["a[0]", "0"], value = 1e-5 })"));
  const Stability stability =
      judge_stability(model_of(problem), start_values(model_of(problem))).stability;
  CHECK(stability.verdict == Verdict::stable);
  std::vector<Pole> poles = stability.poles;
  std::erase_if(poles, [](const Pole& pole) { return pole.frequency <= 0; });
  std::ranges::sort(poles, {}, &Pole::frequency);
  REQUIRE(count(poles) == cells);
  const double decay = conductance / 2e-12;
  double worst = 0;
  for (int k = 1; k <= cells; ++k) {
    const double omega = 2 * std::sin(k * pi / (2 * cells + 2)) / std::sqrt(1e-21);
    const Complex found(poles[k - 1].growth_rate, two_pi * poles[k - 1].frequency);
    worst = std::max(worst, gap(found, {-decay, std::sqrt(omega * omega - decay * decay)}));
  }
  CHECK(worst < 1e-10);
}

TEST_CASE("a large ring has the same growth rate whole as by its orders") {
  const std::string depth = GENERATE("0.1", "0.27");
  const Problem problem = extended(
      "tank-amplifier", "loop.cells = 100\nparameters = { fm = '10.7 GHz', M = " + depth + " }");
  check_whole_against_orders(problem);
}

TEST_CASE("a ring of lines, and a star whose modes coincide, are judged whole") {
  const std::string link = GENERATE(
      "type = 'line', nodes = ['a', 'a+1'], impedance = 90, angle = 70, at = 1e9, loss = 0.3",
      "type = 'capacitor', nodes = ['a', 's'], value = '0.1 pF'");
  const Problem problem = problem_of(fmt::format(R"toml(
    loop = {{ cells = 18, shared = ["s"] }}
    tones.pump = {{ frequency = "2.1 GHz", depth = 0.02 }}
    hub.P = {{ type = "port", nodes = ["s", "0"], impedance = 50 }}
    [cell]
    C = {{ type = "capacitor", nodes = ["a", "0"], value = "5 pF", tones = ["pump"] }}
    L = {{ type = "inductor", nodes = ["a", "0"], value = "5 nH", q = 50, at = 1e9 }}
    R = {{ type = "resistor", nodes = ["a", "s"], value = 1e5 }}
    X = {{ {} }})toml",
                                                 link));
  check_whole_against_orders(problem);
}

TEST_CASE("a chain under a backward wave oscillates as ngspice does") {
  const Problem problem = chain_of(100, "parameters.M = 0.12");
  const Stability stability =
      judge_stability(model_of(problem), start_values(model_of(problem))).stability;
  REQUIRE(stability.verdict == Verdict::unstable);
  const Waves waves(
      problem, {.growth = true, .duration = 20 / *stability.growth_rate, .steps_per_period = 60});
  CHECK(*stability.growth_rate == Approx(waves.growth_rate()).epsilon(0.1));
}

}  // namespace loopsynth::testing
