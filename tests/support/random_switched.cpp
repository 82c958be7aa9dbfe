#include "support/random_switched.hpp"

#include "model/random.hpp"

namespace loopsynth::testing {

Problem random_switched(int seed) {
  Random random({static_cast<std::uint64_t>(seed), 13});
  std::array<double, 8> draws{};
  for (double& draw : draws) draw = random.uniform();
  const auto between = [&](int draw, double low, double high) {
    return std::lerp(low, high, draws[draw]);
  };
  const int pump = seed % 3;
  return problem_of(fmt::format(
      R"toml(
    parameters = {{ duty = {}, lag = {}, fc = "300 MHz", C = {}, angle = {}, M = 0.04, on1 = {}, on2 = {}, duty2 = {} }}
    probes = {{ v = "V(c, P)", folded = "V(c@(clock=-1), P)" }}
    solver.order = {}
    [tones]
    clock.frequency = "fc"
    {}
    [cell]
    P = {{ type = "port", nodes = ["a", "0"], impedance = 50 }}
    S1 = {{ type = "switch", nodes = ["a", "b"], tone = "clock", on = "on1", off = 2e4, duty = "duty" }}
    C = {{ type = "capacitor", nodes = ["b", "0"], value = "C"{} }}
    L = {{ type = "inductor", nodes = ["b", "0"], value = "3 nH", esr = 0.4 }}
    S2 = {{ type = "switch", nodes = ["b", "d"], tone = "clock", on = "on2", off = 2e4, duty = "duty2", phase = "lag" }}
    T = {{ nodes = ["d", "c"], {} }}
    Cc = {{ type = "capacitor", nodes = ["c", "0"], value = "1 pF" }}
    Q = {{ type = "port", nodes = ["c", "0"], impedance = 70 }})toml",
      between(0, 0.15, 0.7), between(1, 10, 350), between(2, 10e-12, 10.8e-12), between(3, 20, 200),
      between(4, 3, 30), between(5, 3, 30), between(6, 0.15, 0.7),
      pump == 0   ? "4"
      : pump == 1 ? "[4, 1]"
                  : "[3, 2]",
      pump == 0 ? ""
                : fmt::format("pump = {{ frequency = '{}', depth = 'M' }}",
                              pump == 1 ? "6*fc" : "1.7603 GHz"),
      pump == 0 ? "" : ", tones = ['pump']",
      seed % 2 == 0 ? "type = 'resistor', value = 'angle * 0.2 ohm'"
                    : "type = 'line', impedance = 60, angle = 'angle', at = '1 GHz', loss = 1"));
}

}  // namespace loopsynth::testing
