#include "stability/resonances.hpp"

#include "model/dense.hpp"
#include "model/sampled_network.hpp"
#include "stability/large_pencil.hpp"
#include "stability/options.hpp"

namespace loopsynth {
namespace {

/// How far above its shift a pole is resolved. Further up, rounding scatters the infinite
/// eigenvalues of inductor cuts and capacitor loops.
constexpr double window = 1e5;

ComplexMatrix to_dense(const std::vector<MatrixEntry>& entries, int size) {
  ComplexMatrix matrix = ComplexMatrix::Zero(size, size);
  for (const MatrixEntry& entry : entries) matrix(entry.row, entry.column) += entry.value;
  return matrix;
}

/// Shift and invert, on the unknowns that store energy.
std::vector<Complex> poles_around(const Pencil& pencil, double shift) {
  const ComplexMatrix c = to_dense(pencil.c, pencil.size);
  std::vector<int> storing;
  for (int i = 0; i < c.cols(); ++i) {
    if (!c.col(i).isZero(0)) storing.push_back(i);
  }
  if (storing.empty()) return {};
  const ComplexMatrix image =
      solve_dense(to_dense(pencil.g, pencil.size) + shift * c, c(Eigen::indexing::all, storing));
  std::vector<Complex> poles;
  for (const Complex value : eigenvalues(image(storing, Eigen::indexing::all))) {
    if (std::abs(value) * shift * window < 0.5) continue;
    const Complex pole = shift - 1.0 / value;
    // A passive network has no pole to the right, so one far out there is a scattered one.
    if (std::abs(pole) <= shift * window && pole.real() < 1e3 * shift) poles.push_back(pole);
  }
  return poles;
}

/// With as many shifts as it takes to reach well beyond `fastest`.
std::vector<Complex> pencil_poles(const Pencil& pencil, double fastest) {
  double shift = 1.1;
  std::vector<Complex> poles = poles_around(pencil, shift);
  while (shift * window < 10 * fastest) {
    shift *= window;
    std::ranges::copy_if(poles_around(pencil, shift), std::back_inserter(poles),
                         [&](Complex pole) { return std::abs(pole) > shift; });
  }
  return poles;
}

/// In Scales::omega. A model's error at 0 Hz makes a conserved charge or flux decay, this slowly.
double unresolved_decay(const Circuit& circuit) {
  double error = 0;
  for (const PlacedBlock& block : circuit.blocks)
    error = std::max(error, block.element->data->fitted().doubt(0, circuit.hertz()));
  return std::min(doubt_options.unresolved * error, doubt_options.most_unresolved) *
         circuit.scales.natural / circuit.scales.omega;
}

/// Halving is slow on the approximant of one long line, which has about a state for each radian. So
/// those of the longest do not count.
double states_to_halve(const Pencil& pencil, const Circuit& circuit, double band) {
  double longest = 0;
  for (const Dual& delay : circuit.delays) longest = std::max(longest, delay.value * band);
  return pencil.size - longest;
}

}  // namespace

Resonances find_resonances(const Circuit& circuit, double phase, bool with_hub, double band,
                           bool active) {
  const std::optional<Pencil> pencil =
      make_pencil(circuit, phase, with_hub ? circuit.size : circuit.cell_size, band);
  if (!pencil) return {{}, false};
  const double fastest = circuit.scales.fastest / circuit.scales.omega;
  const auto dense = [&](const Pencil& own) {
    return pencil_poles(own, circuit.delays.empty() ? fastest : band);
  };
  const bool passive = !active && !circuit.has_gain();
  const double unresolved = unresolved_decay(circuit);
  std::optional<std::vector<Complex>> poles;
  if (states_to_halve(*pencil, circuit, band) >= resonance_options.least_sparse_states &&
      circuit.cells == 1 && phase == 0 && passive) {
    const PoleSpan span{circuit.scales.slowest / circuit.scales.omega,
                        std::max({1.0, fastest, circuit.delays.empty() ? 0 : band}),
                        circuit.delays.empty() ? infinity : band};
    poles = large_pencil_poles(*pencil, circuit.auxiliary, span, dense);
  }
  if (!poles && pencil->size > resonance_options.most_dense_states) return {{}, false};
  Resonances found{poles ? std::move(*poles) : dense(*pencil)};
  if (!circuit.delays.empty()) found.band = band;
  std::erase_if(found.poles, [&](Complex pole) {
    const bool beyond = std::max(std::abs(pole.imag()), -pole.real()) > found.band;
    const bool creeps = std::abs(pole.imag()) < -pole.real() && -pole.real() < unresolved;
    return std::abs(pole) < resonance_options.conserved || beyond || creeps;
  });
  // Where a passive network's impedances span many decades, rounding can still put a sharp
  // resonance to the right, and one that no pump reaches would stay there.
  for (Complex& pole : found.poles) {
    if (passive && pole.real() > 0 && pole.real() < resonance_options.rounding * std::abs(pole))
      pole = -std::conj(pole);
  }
  std::ranges::sort(found.poles, {}, [](Complex pole) { return pole.imag(); });
  return found;
}

std::vector<Resonances> loop_resonances(const Circuit& circuit, double band) {
  std::vector<Resonances> all(circuit.cells);
  for (int m = 0; m < circuit.cells; ++m) {
    if (2 * m <= circuit.cells) {
      all[m] = find_resonances(circuit, two_pi * m / circuit.cells, m == 0, band);
    } else {
      all[m] = all[circuit.cells - m];  // A real circuit: order −m mirrors order m.
      for (Complex& pole : all[m].poles) pole = std::conj(pole);
    }
  }
  return all;
}

}  // namespace loopsynth
