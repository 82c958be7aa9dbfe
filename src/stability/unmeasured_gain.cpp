#include "stability/unmeasured_gain.hpp"

#include "solver/loop_solver.hpp"
#include "solver/sampled_data.hpp"

namespace loopsynth {
namespace {

/// Whether the part may have gain at a frequency that its data do not reach.
bool may_gain_at(const PlacedBlock& block, double frequency) {
  constexpr double notable = 0.1;
  const SampledNetwork& data = *block.element->data;
  const FittedNetwork& model = data.fitted();
  if (data.use().extrapolation == Extrapolation::model || model.has_settled()) return false;
  return model.gains_at_end(frequency > model.hertz()) &&
         model.ignorance(frequency, model.hertz()) > notable;
}

/// From the ends of the part's data outward: down to near 0 Hz, and up by a factor of ten.
std::vector<double> outer_frequencies(const PlacedBlock& block, std::span<const Pole> poles) {
  constexpr int points = 100;
  constexpr double reach = 10;
  const std::vector<double>& f = block.element->data->network().frequency;
  std::vector<double> frequencies;
  for (int i = 1; i <= points; ++i) {
    frequencies.push_back(f.back() * std::pow(reach, 1.0 * i / points));
    frequencies.push_back(f.front() * (1 - (i - 0.01) / points));
  }
  for (const Pole& pole : poles) frequencies.push_back(std::abs(pole.frequency));
  std::erase_if(frequencies, [&](double frequency) {
    return frequency == 0 || frequency > reach * f.back() || !may_gain_at(block, frequency);
  });
  std::ranges::sort(frequencies, {}, [&](double frequency) {
    return std::max(frequency / f.back(), f.front() / frequency);
  });
  return frequencies;
}

/// The power waves that reach the ports of `blocks`, for a unit wave that is added to the one that
/// leaves each. The solver has been factored.
ComplexMatrix closed_loop(LoopSolver& solver, const std::vector<const PlacedBlock*>& blocks,
                          Eigen::Index ports) {
  ComplexMatrix response(ports, ports);
  Eigen::Index column = 0;
  for (const PlacedBlock* source : blocks) {
    const std::vector<double>& reference = source->element->data->network().reference;
    for (int port = 0; port < count(reference); ++port, ++column) {
      const double wave = std::sqrt(reference[port] / solver.circuit().scales.impedance);
      const LaneVector x =
          solver.solve({0, {{source->waves[port].unknown, -wave}}}, Direction::forward);
      Eigen::Index row = 0;
      for (const PlacedBlock* block : blocks) {
        response.col(column).segment(row, count(block->waves)) =
            incident_waves(*block, solver.system(), x, 0, 0);
        row += count(block->waves);
      }
    }
  }
  return response;
}

/// The spectral radius of |S|·|Γ| at one azimuthal order, over all parts that may have gain there.
double loop_gain(LoopSolver& solver, int order, double frequency) {
  const Circuit& circuit = solver.circuit();
  std::vector<const PlacedBlock*> blocks;
  Eigen::Index ports = 0;
  for (const PlacedBlock& block : circuit.blocks) {
    if (!may_gain_at(block, frequency) || block.waves[0].unknown >= circuit.size_at(order))
      continue;
    // The ports of a cyclic part share their waves, so no single one can be driven.
    if (block.element->data->cyclic()) return infinity;
    blocks.push_back(&block);
    ports += count(block.waves);
  }
  if (ports == 0) return 0;
  ComplexMatrix s = ComplexMatrix::Zero(ports, ports);
  ComplexMatrix sizes = s;
  Eigen::Index first = 0;
  for (const PlacedBlock* block : blocks) {
    const SampledNetwork& data = *block->element->data;
    const Eigen::Index size = count(block->waves);
    const int end = frequency > data.fitted().hertz() ? count(data.network().frequency) - 1 : 0;
    const ComplexMatrix model = matrix_at(data.fitted(), frequency);
    s.block(first, first, size, size) = model;
    sizes.block(first, first, size, size) =
        model.cwiseAbs().cwiseMax(matrix_at(data.network(), end).cwiseAbs());
    first += size;
  }
  solver.factor(order, std::array{circuit.s_at(frequency)});
  // The closed loop's response is G = (1 − Γ·S)⁻¹·Γ.
  const ComplexMatrix g = closed_loop(solver, blocks, ports);
  const ComplexMatrix reflection =
      solve_dense(ComplexMatrix::Identity(ports, ports) + multiply(g, s), g);
  if (!reflection.allFinite()) return infinity;
  double radius = 0;
  for (const Complex value : eigenvalues(multiply(sizes, reflection.cwiseAbs())))
    radius = std::max(radius, std::abs(value));
  return radius;
}

}  // namespace

std::optional<UnmeasuredGain> unmeasured_gain(const FloquetProblem& problem,
                                              std::span<const Pole> poles) {
  if (!problem.circuit.has_gain()) return std::nullopt;
  LoopSolver solver(problem.circuit, problem.truncation(0));
  for (const PlacedBlock& block : problem.circuit.blocks) {
    if (block.owner.cell != 0) continue;
    for (const double frequency : outer_frequencies(block, poles)) {
      for (int order = 0; order < problem.circuit.cells; ++order) {
        if (loop_gain(solver, order, frequency) >= 1)
          return UnmeasuredGain{block.element, frequency};
      }
    }
  }
  return std::nullopt;
}

}  // namespace loopsynth
