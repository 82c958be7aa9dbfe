#include "stability/resonances.hpp"

#include "solver/dense.hpp"

namespace loopsynth {
namespace {

constexpr int most_states = 700;
constexpr double conserved = 1e-9;  // In units of Scales::omega, like all s here.
/// How far above its shift a pole is resolved. Further up, rounding scatters the infinite
/// eigenvalues of inductor cuts and capacitor loops.
constexpr double window = 1e5;

/// A(s) = g + s·c
struct Pencil {
  ComplexMatrix g;
  ComplexMatrix c;
};

int pade_order(double delay, double band) {
  const double angle = delay * band;
  return static_cast<int>(std::min(0.5 * angle + 3.6 * std::cbrt(angle) + 3, 1e6));
}

/// Appends the Legendre coefficients m of the wave along a line, with τ·s·m = A·m + B·x[column].
/// Their sum is the wave at the far end: the [order−1/order] Padé approximant of e^{−sτ}.
void add_delay(Pencil& pencil, const Term& term, Complex weight, double delay, int first,
               int order) {
  for (int i = 0; i < order; ++i) {
    pencil.g(term.row, first + i) += weight;
    pencil.c(first + i, first + i) = delay / (2 * i + 1);
    pencil.g(first + i, term.column) = i % 2 == 0 ? -1 : 1;
    for (int j = 0; j < order; ++j)
      pencil.g(first + i, first + j) = i < j || (i - j) % 2 == 0 ? 1 : -1;
  }
}

std::optional<Pencil> make_pencil(const Circuit& circuit, double phase, int size, double band) {
  const auto present = [&](const Term& term) { return term.row < size && term.column < size; };
  const auto delay_of = [&](const Term& term) {
    return circuit.delays[term.basis - first_delay_basis].value;
  };
  double total = size;
  for (const Term& term : circuit.terms) {
    if (present(term) && term.basis >= first_delay_basis) total += pade_order(delay_of(term), band);
  }
  if (total > most_states) return std::nullopt;
  const auto states = static_cast<Eigen::Index>(total);
  Pencil pencil{ComplexMatrix::Zero(states, states), ComplexMatrix::Zero(states, states)};
  int next = size;
  for (const Term& term : circuit.terms) {
    if (!present(term)) continue;
    const Complex weight = term.coefficient.value * std::polar(1.0, -phase * term.shift);
    if (term.basis < first_delay_basis) {
      (term.basis == s_basis ? pencil.c : pencil.g)(term.row, term.column) += weight;
    } else {
      const int order = pade_order(delay_of(term), band);
      add_delay(pencil, term, weight, delay_of(term), next, order);
      next += order;
    }
  }
  return pencil;
}

/// Shift and invert, on the unknowns that store energy.
std::vector<Complex> poles_around(const Pencil& pencil, double shift) {
  std::vector<int> storing;
  for (int i = 0; i < pencil.c.cols(); ++i) {
    if (!pencil.c.col(i).isZero(0)) storing.push_back(i);
  }
  if (storing.empty()) return {};
  const ComplexMatrix image =
      solve_dense(pencil.g + shift * pencil.c, pencil.c(Eigen::all, storing));
  std::vector<Complex> poles;
  for (const Complex value : eigenvalues(image(storing, Eigen::all))) {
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

}  // namespace

Resonances find_resonances(const Circuit& circuit, double phase, bool with_hub, double band) {
  const std::optional<Pencil> pencil =
      make_pencil(circuit, phase, with_hub ? circuit.size : circuit.cell_size, band);
  if (!pencil) return {{}, false};
  const double fastest = circuit.scales.fastest / circuit.scales.omega;
  Resonances found{pencil_poles(*pencil, circuit.delays.empty() ? fastest : band)};
  std::erase_if(found.poles, [&](Complex pole) {
    const bool beyond =
        !circuit.delays.empty() && std::max(std::abs(pole.imag()), -pole.real()) > band;
    return std::abs(pole) < conserved || beyond;
  });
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
