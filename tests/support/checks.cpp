#include "support/checks.hpp"

#include "io/document.hpp"

namespace loopsynth::testing {

double gap_to_whole_loop(const Problem& problem, const std::vector<double>& frequencies) {
  Item root = problem.state().document.root;
  root.table("solver").set("method", Item::of("whole-loop"));
  return largest_gap(evaluate(problem, frequencies).values,
                     evaluate(Problem::parse(to_toml(root)), frequencies).values);
}

double gradient_error(const Problem& problem, const std::vector<std::string>& parameters,
                      double frequency) {
  constexpr double step = 1e-6;
  const Model& model = model_of(problem);
  std::vector<NamedValue> at;
  at.reserve(parameters.size());
  for (const std::string& name : parameters)
    at.push_back({name, model.parameters.at(index_of(model.parameters, name)).value});
  const Evaluation exact = evaluate(problem, {frequency}, at);
  double largest = 0;
  for (int i = 0; i <= count(at); ++i) {
    const auto moved = [&](double factor) {
      std::vector<NamedValue> there = at;
      if (i < count(at)) there[i].value *= factor;
      return evaluate(problem, {i < count(at) ? frequency : frequency * factor}, there).values;
    };
    const std::vector<Complex> above = moved(1 + step);
    const std::vector<Complex> below = moved(1 - step);
    for (int probe = 0; probe < count(above); ++probe) {
      const Complex slope = i < count(at) ? exact.gradient[probe * count(at) + i] * at[i].value
                                          : exact.by_frequency[probe] * frequency;
      largest = std::max(largest, gap((above[probe] - below[probe]) / (2 * step), slope));
    }
  }
  return largest;
}

}  // namespace loopsynth::testing
