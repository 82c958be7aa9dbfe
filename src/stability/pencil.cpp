#include "stability/pencil.hpp"

#include "stability/options.hpp"

namespace loopsynth {
namespace {

int pade_order(double delay, double band) {
  const double angle = delay * band;
  return static_cast<int>(std::min(0.5 * angle + 3.6 * std::cbrt(angle) + 3, 1e6));
}

/// Appends the Legendre coefficients m of the wave along a line, with τ·s·m = A·m + B·x[column].
/// Their sum is the wave at the far end: the [order−1/order] Padé approximant of e^{−sτ}.
void add_delay(Pencil& pencil, const Term& term, Complex weight, double delay, int order) {
  const int first = std::exchange(pencil.size, pencil.size + order);
  for (int i = 0; i < order; ++i) {
    pencil.g.push_back({term.row, first + i, weight});
    pencil.c.push_back({first + i, first + i, delay / (2 * i + 1)});
    pencil.g.push_back({first + i, term.column, i % 2 == 0 ? -1.0 : 1.0});
    for (int j = 0; j < order; ++j)
      pencil.g.push_back({first + i, first + j, i < j || (i - j) % 2 == 0 ? 1.0 : -1.0});
  }
}

}  // namespace

std::optional<Pencil> make_pencil(const Circuit& circuit, double phase, int size, double band) {
  Pencil pencil{size};
  for (const Term& term : circuit.terms) {
    if (term.row >= size || term.column >= size) continue;
    const Complex weight = term.coefficient.value * std::polar(1.0, -phase * term.shift);
    if (term.basis < first_delay_basis) {
      (term.basis == s_basis ? pencil.c : pencil.g).push_back({term.row, term.column, weight});
      continue;
    }
    const double delay = circuit.delays[term.basis - first_delay_basis].value;
    const int order = pade_order(delay, band);
    if (order > resonance_options.most_pade_order) return std::nullopt;
    add_delay(pencil, term, weight, delay, order);
  }
  return pencil;
}

}  // namespace loopsynth
