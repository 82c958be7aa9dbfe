#include "support/filters.hpp"

namespace loopsynth::testing {
namespace {

constexpr double port_ohms = 50;

double ripple_factor(const FilterSpec& spec) {
  return std::sqrt(std::pow(10, spec.rejection / 10) - 1) /
         std::cosh(spec.degree * std::acosh(spec.stop));
}

/// Collects searched parts, each free by a factor of ten either way.
class FilterText {
 public:
  void add(const char* type, const std::string& from, const std::string& to, double value) {
    parameters_ += fmt::format("X{} = {{ value = {}, min = {}, max = {} }}\n", ++parts_, value,
                               value / 10, value * 10);
    cell_ += fmt::format("X{0} = {{ type = '{1}', nodes = ['{2}', '{3}'], value = 'X{0}' }}\n",
                         parts_, type, from, to);
  }

  [[nodiscard]] Problem problem(int degree, double centre) const {
    return problem_of(fmt::format(R"toml(
      loop.cells = 1
      probes = {{ match = "S(A, A)", through = "S(B, A)" }}
      sweep = {{ start = {}, stop = {}, points = 21 }}
      [parameters]
      {}
      [cell]
      A = {{ type = "port", nodes = ["n0", "0"], impedance = 50 }}
      B = {{ type = "port", nodes = ["n{}", "0"], impedance = 50 }}
      {})toml",
                                  0.5 * centre, 1.5 * centre, parameters_, degree / 2, cell_));
  }

 private:
  int parts_ = 0;
  std::string parameters_;
  std::string cell_;
};

std::string ladder_node(int index) {
  return fmt::format("n{}", index);
}

Problem with_filter_goals(const Problem& filter, const FilterSpec& spec, const Range& band,
                          const std::vector<double>& stops) {
  std::string goals = fmt::format(
      "[goals]\npassed = {{ type = 'level', probe = 'match', band = [{}, {}], sense = 'minimize' "
      "}}\n",
      band.min, band.max);
  for (int i = 0; i < count(stops); ++i) {
    goals += fmt::format("{} = {{ type = 'mask', probe = 'through', at = {}, max = {} }}\n",
                         i == 0 ? "stopped" : "stopped_below", stops[i], -spec.rejection);
  }
  return with_tables(filter, goals);
}

}  // namespace

double FilterSpec::chebyshev_match() const {
  return -10 * std::log10(1 + std::pow(ripple_factor(*this), -2));
}

std::vector<double> FilterSpec::chebyshev_values() const {
  const double gamma = std::sinh(std::asinh(1 / ripple_factor(*this)) / degree);
  const auto a = [&](int k) { return std::sin((2 * k - 1) * pi / (2 * degree)); };
  std::vector<double> g{2 * a(1) / gamma};
  for (int k = 1; k < degree; ++k) {
    const double b = gamma * gamma + std::pow(std::sin(k * pi / degree), 2);
    g.push_back(4 * a(k) * a(k + 1) / (b * g.back()));
  }
  return g;
}

Problem low_pass(int degree, const std::vector<double>& values) {
  FilterText text;
  for (int i = 0; i < degree; ++i) {
    const double seconds = (values.empty() ? 1 : values[i]) / (two_pi * 1e9);
    if (i % 2 == 0) {
      text.add("capacitor", ladder_node(i / 2), "0", seconds / port_ohms);
    } else {
      text.add("inductor", ladder_node(i / 2), ladder_node(i / 2 + 1), seconds * port_ohms);
    }
  }
  return text.problem(degree, 1e9);
}

Problem low_pass_problem(const FilterSpec& spec) {
  return with_filter_goals(low_pass(spec.degree), spec, {1e6, 1e9}, {spec.stop * 1e9});
}

Problem band_pass_problem(const FilterSpec& spec, const Range& band) {
  const double width = band.max - band.min;
  const double centre = std::sqrt(band.min * band.max);
  const double seconds = 1 / (two_pi * width);
  const double tuned = std::pow(two_pi * 1.2 * centre, -2);
  FilterText text;
  for (int i = 0; i < spec.degree; ++i) {
    const std::string here = ladder_node(i / 2);
    if (i % 2 == 0) {
      text.add("capacitor", here, "0", seconds / port_ohms);
      text.add("inductor", here, "0", tuned * port_ohms / seconds);
    } else {
      text.add("inductor", here, here + "s", seconds * port_ohms);
      text.add("capacitor", here + "s", ladder_node(i / 2 + 1), tuned / (seconds * port_ohms));
    }
  }
  const double half = spec.stop * width / 2;
  const double middle = std::hypot(centre, half);
  return with_filter_goals(text.problem(spec.degree, centre), spec, band,
                           {middle + half, middle - half});
}

}  // namespace loopsynth::testing
