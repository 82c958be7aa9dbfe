#include "support/random_loop.hpp"

#include "search/space.hpp"

namespace loopsynth::testing {

LoopTraits traits_for(int seed) {
  return {seed % 3 == 1, seed % 4 >= 2, seed % 5 == 3};
}

Problem random_loop(int seed, const LoopTraits& traits) {
  Random random({static_cast<std::uint64_t>(seed), 77});
  const int cells = 1 + static_cast<int>(random.uniform(0.5, 5));
  const auto step = [&] { return 360.0 * static_cast<int>(random.uniform() * cells) / cells; };
  std::string text = "[parameters]\n";
  const auto add = [&](const char* name, double value) {
    text += fmt::format("{} = {}\n", name, value);
  };
  add("M1", random.uniform(0.05, 0.2));
  add("M2", random.uniform(0.02, 0.12));
  add("f1", random.uniform(1.2e9, 2.4e9));
  add("f2", random.uniform(0.3e9, 2.4e9));
  add("step1", step());
  add("step2", step());
  add("C1", random.uniform(4e-12, 9e-12));
  add("L1", random.uniform(2.5e-9, 5e-9));
  add("Cc", random.uniform(0.6e-12, 2e-12));
  add("R", random.uniform(35, 90));
  add("angle", random.uniform(15, 70));
  text += fmt::format("[loop]\ncells = {}\n{}", cells, traits.hub ? "shared = ['s']\n" : "");
  text += "[tones]\none = { frequency = 'f1', depth = 'M1', phase = 'step1' }\n";
  if (traits.two_tones) text += "two = { frequency = 'f2', depth = 'M2', phase = 'step2' }\n";
  const std::string pump =
      fmt::format("tones = {}, combine = '{}'", traits.two_tones ? "['one', 'two']" : "['one']",
                  random.uniform() < 0.3 ? "product" : "sum");
  const std::string loss =
      traits.lossless ? "" : fmt::format(", q = {}, at = 1e9", random.uniform(12, 40));
  text += fmt::format(R"([cell]
P = {{ type = 'port', nodes = ['a', '0'], impedance = 'R' }}
Cin = {{ type = 'capacitor', nodes = ['a', 'b'], value = 'Cc' }}
C = {{ type = 'capacitor', nodes = ['b', '0'], value = 'C1', {} }}
L = {{ type = 'inductor', nodes = ['b', '0'], value = 'L1'{} }}
)",
                      pump, loss);
  const bool pumped_link = random.uniform() < 0.4;
  if (traits.line) {
    text += fmt::format(
        "T = {{ type = 'line', nodes = ['a', 'c'], impedance = 70, angle = 'angle', at = 1e9, loss "
        "= {} }}\n",
        traits.lossless ? 0 : 0.5);
  }
  if (traits.line || pumped_link) {
    text += fmt::format("K = {{ type = 'capacitor', nodes = ['{}', 'b+1'], value = 'Cc'{} }}\n",
                        traits.line ? "c" : "b", pumped_link ? ", " + pump : "");
  } else {
    text += "K = { type = 'inductor', nodes = ['b', 'b+1'], value = '4*L1' }\n";
  }
  if (traits.hub) {
    text +=
        "S = { type = 'capacitor', nodes = ['b', 's'], value = 'Cc' }\n[hub]\nH = { type = 'port', "
        "nodes = ['s', '0'], impedance = 30 }\n";
  }
  const char* sideband = traits.two_tones ? "(-1,1)" : "-1";
  text += fmt::format(
      "[probes]\nmatch = 'S(P[0], P[0])'\nnext = 'S(P[{0}], P[0])'\nback = 'S(P[0], "
      "P[{0}])'\nidler = 'S(P[{0}]@{1}, P[m={0}])'\n"
      "mode = 'S(P[m={0}], P[0]@{1})'\ntank = 'V(b[{0}], P[0])'\n",
      1 % cells, sideband);
  if (traits.hub) text += "hub = 'S(H, P[0])'\nfrom_hub = 'V(b[0], H)'\n";
  return problem_of(text +
                    "[sweep]\nstart = 0.7e9\nstop = 1.3e9\npoints = 5\n[solver]\norder = 3\n");
}

}  // namespace loopsynth::testing
