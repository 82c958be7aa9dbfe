#include "support/random_loop.hpp"

#include "model/random.hpp"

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
  const double gigahertz = 1e9 * traits.hertz;
  const double farad = 1 / (traits.hertz * traits.ohms);
  add("f1", random.uniform(1.2e9, 2.4e9) * traits.hertz);
  const double second = random.uniform(0.3e9, 2.4e9) * traits.hertz;
  // Of three tones the first two are mostly free, and the third then follows both.
  if (traits.related_tones == 2 || (traits.related_tones == 3 && seed % 3 == 0)) {
    const std::vector<std::string> ratios{"2", "1/2", "2/3", "3/2", "1", "1/3", "3/4"};
    text += fmt::format("f2 = 'f1*{}'\n", ratios[seed % count(ratios)]);
  } else {
    add("f2", second);
  }
  add("step1", step());
  add("step2", step());
  add("C1", random.uniform(4e-12, 9e-12) * farad);
  add("L1", random.uniform(2.5e-9, 5e-9) * traits.ohms / traits.hertz);
  add("Cc", random.uniform(0.6e-12, 2e-12) * farad);
  add("R", random.uniform(35, 90) * traits.ohms);
  add("angle", random.uniform(15, 70));
  text += fmt::format("[loop]\ncells = {}\n{}", cells, traits.hub ? "shared = ['s']\n" : "");
  text += "[tones]\none = { frequency = 'f1', depth = 'M1', phase = 'step1' }\n";
  std::string tones = "'one'";
  std::string sideband = "-1";
  if (traits.two_tones || traits.related_tones > 0) {
    text += "two = { frequency = 'f2', depth = 'M2', phase = 'step2' }\n";
    tones += ", 'two'";
    sideband = "(-1,1)";
  }
  if (traits.related_tones == 3) {
    text += fmt::format(
        "three = {{ frequency = '{}', depth = 'M2/2', phase = {}, coefficients = [[0.6, 0.8]] }}\n",
        seed % 2 == 0 ? "f1 + f2" : "(f1 + f2)/2", step());
    tones += ", 'three'";
    sideband = "(-1,1,0)";
  }
  const std::string pump = fmt::format("tones = [{}], combine = '{}'", tones,
                                       random.uniform() < 0.3 ? "product" : "sum");
  const std::string loss =
      traits.lossless ? "" : fmt::format(", q = {}, at = {}", random.uniform(12, 40), gigahertz);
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
        "T = {{ type = 'line', nodes = ['a', 'c'], impedance = {}, angle = 'angle', at = {}, loss "
        "= {} }}\n",
        70 * traits.ohms, gigahertz, traits.lossless ? 0 : 0.5);
  }
  if (traits.line || pumped_link) {
    text += fmt::format("K = {{ type = 'capacitor', nodes = ['{}', 'b+1'], value = 'Cc'{} }}\n",
                        traits.line ? "c" : "b", pumped_link ? ", " + pump : "");
  } else {
    text += "K = { type = 'inductor', nodes = ['b', 'b+1'], value = '4*L1' }\n";
  }
  if (traits.hub) {
    text += fmt::format(
        "S = {{ type = 'capacitor', nodes = ['b', 's'], value = 'Cc' }}\n[hub]\nH = {{ type = "
        "'port', nodes = ['s', '0'], impedance = {} }}\n",
        30 * traits.ohms);
  }
  text += fmt::format(
      "[probes]\nmatch = 'S(P[0], P[0])'\nnext = 'S(P[{0}], P[0])'\nback = 'S(P[0], "
      "P[{0}])'\nidler = 'S(P[{0}]@{1}, P[m={0}])'\n"
      "mode = 'S(P[m={0}], P[0]@{1})'\ntank = 'V(b[{0}], P[0])'\n",
      1 % cells, sideband);
  if (traits.hub) text += "hub = 'S(H, P[0])'\nfrom_hub = 'V(b[0], H)'\n";
  return problem_of(text +
                    fmt::format("[sweep]\nstart = {}\nstop = {}\npoints = 5\n[solver]\norder = 3\n",
                                0.7e9 * traits.hertz, 1.3e9 * traits.hertz));
}

}  // namespace loopsynth::testing
