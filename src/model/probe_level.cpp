#include "model/probe_level.hpp"

namespace loopsynth {
namespace {

/// A part of a formula. Its value matters only where it is an exponent.
struct GradedTerm {
  ProbeDegree degree;
  Dual value;
};

GradedTerm raised_to(const GradedTerm& term, double exponent, Dual value) {
  return {{term.degree.amplitudes * std::abs(exponent), term.degree.powers * std::abs(exponent)},
          std::move(value)};
}

GradedTerm operate(Operation operation, const GradedTerm& term) {
  const bool keeps = operation == Operation::negate || operation == Operation::magnitude;
  const double exponent = keeps ? 1 : operation == Operation::root ? 0.5 : 0;
  return raised_to(term, exponent, loopsynth::operate(operation, term.value));
}

GradedTerm operate(Operation operation, const GradedTerm& left, const GradedTerm& right) {
  Dual value = loopsynth::operate(operation, left.value, right.value);
  if (operation == Operation::power) return raised_to(left, right.value.value, std::move(value));
  const bool product = operation == Operation::multiply || operation == Operation::divide;
  const auto joined = [&](double ProbeDegree::*of) {
    return product ? left.degree.*of + right.degree.*of
                   : std::max(left.degree.*of, right.degree.*of);
  };
  return {{joined(&ProbeDegree::amplitudes), joined(&ProbeDegree::powers)}, std::move(value)};
}

}  // namespace

ProbeDegree degree_of_formula(const Probe& probe, std::span<const Dual> parameters) {
  const auto leaf = [&](const Expression::Step& step) -> GradedTerm {
    if (step.operation != Operation::parameter) return {{0, 0}, step.number};
    if (step.parameter < count(parameters)) return {{0, 0}, parameters[step.parameter]};
    return {probe.parts[step.parameter - count(parameters)]->degree, 1};
  };
  return probe.formula->fold(leaf).degree;
}

}  // namespace loopsynth
