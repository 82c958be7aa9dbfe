#include "support/loads.hpp"

namespace loopsynth::testing {

// X = ωL − S/ω + K·ω/(ω₀² − ω²). With ω₀ between the two points, a large K makes L and S positive.
PaddedLoad padded_load(const WorstLoad& load, double reflection) {
  const std::array omega{two_pi * load.points.at(0).frequency,
                         two_pi * load.points.at(1).frequency};
  PaddedLoad found{reflection, 0, 0, 1e-3 * omega[0], std::sqrt(omega[0] * omega[1])};
  while (!(found.inductance > 0 && found.elastance > 0)) {
    found.tank_elastance *= 2;
    std::array<double, 2> rest{};
    for (const int i : {0, 1}) {
      rest[i] =
          50 / std::tan(std::arg(load.points[i].reflection) / 2) -
          found.tank_elastance * omega[i] / (std::pow(found.tank_omega, 2) - omega[i] * omega[i]);
    }
    found.inductance =
        (rest[1] * omega[1] - rest[0] * omega[0]) / (omega[1] * omega[1] - omega[0] * omega[0]);
    found.elastance = omega[0] * (omega[0] * found.inductance - rest[0]);
  }
  return found;
}

Problem with_loads(const Problem& problem, const std::string& node,
                   const std::vector<PaddedLoad>& loads) {
  std::string tables;
  for (const auto& [name, value] : {std::pair("gamma", &PaddedLoad::reflection),
                                    {"Lx", &PaddedLoad::inductance},
                                    {"Sx", &PaddedLoad::elastance},
                                    {"Kx", &PaddedLoad::tank_elastance},
                                    {"wx", &PaddedLoad::tank_omega}}) {
    std::vector<double> values(model_of(problem).cells);
    for (int cell = 0; cell < count(values); ++cell)
      values[cell] = loads[cell % loads.size()].*value;
    tables += fmt::format("parameters.{} = [{:e}]\n", name, fmt::join(values, ", "));
  }
  return with_tables(problem, tables + fmt::format(R"toml(
    parameters.shunt = "50 * (1 + sqrt(gamma)) / (1 - sqrt(gamma))"
    cell.P.impedance = "shunt"
    cell.Rpad = {{ type = "resistor", nodes = ["{}", "t"], value = "25 * (1 - gamma) / sqrt(gamma)" }}
    cell.Rend = {{ type = "resistor", nodes = ["t", "0"], value = "shunt" }}
    cell.Lload = {{ type = "inductor", nodes = ["t", "u"], value = "Lx" }}
    cell.Cload = {{ type = "capacitor", nodes = ["u", "w"], value = "1/Sx" }}
    cell.Ltank = {{ type = "inductor", nodes = ["w", "0"], value = "Kx/wx^2" }}
    cell.Ctank = {{ type = "capacitor", nodes = ["w", "0"], value = "1/Kx" }})toml",
                                                   node));
}

}  // namespace loopsynth::testing
