#include "support/measured.hpp"

#include "model/random.hpp"

namespace loopsynth::testing {

Network with_noise(Network data, double noise, int seed) {
  Random random({static_cast<std::uint64_t>(seed), 5});
  for (Complex& value : data.s) {
    const double real = random.normal();
    value += Complex(real, random.normal()) * (noise / std::sqrt(2));
  }
  return data;
}

Network measured(const std::string& elements, const std::vector<std::string>& nodes,
                 const Measuring& how) {
  std::string text = fmt::format("sweep = {{ start = {}, stop = {}, points = {} }}\n[cell]\n",
                                 how.band.min, how.band.max, how.points);
  for (const std::string& node : nodes) {
    text +=
        fmt::format("at_{0} = {{ type = 'port', nodes = ['{0}', '0'], impedance = 50 }}\n", node);
  }
  return with_noise(network(problem_of(text + elements)), how.noise, how.seed);
}

Network sampled(const std::function<ComplexMatrix(double frequency)>& s, const Measuring& how) {
  Network data{linspace(how.band.min, how.band.max, how.points)};
  for (const double frequency : data.frequency) {
    const ComplexMatrix rows = s(frequency).transpose();
    data.reference.resize(rows.rows(), 50);
    data.s.insert(data.s.end(), rows.data(), rows.data() + rows.size());
  }
  return with_noise(std::move(data), how.noise, how.seed);
}

std::string part_of(const Network& data, const std::string& keys) {
  return fmt::format("{{ type = 'touchstone', {}, data = '''{}''' }}\n", keys, to_touchstone(data));
}

Problem with_element(const Problem& problem, const std::string& name, const std::string& lines) {
  Item root = parse_document({"problem", problem.to_toml()}, {}).root;
  Item& cell = root.table("cell");
  cell.erase(name);
  Document added = parse_document({"lines", "format = 1\n[cell]\n" + lines}, {});
  for (const Item& element : added.root.table("cell").children) cell.set(element.name, element);
  return Problem::parse(to_toml(root));
}

}  // namespace loopsynth::testing
