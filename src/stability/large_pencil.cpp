#include "stability/large_pencil.hpp"

#include "solver/loop_solver.hpp"
#include "stability/aberth.hpp"
#include "stability/options.hpp"

namespace loopsynth {
namespace {

/// Breadth first from a far end, so that any stretch of the list hangs together.
std::vector<int> end_to_end(const Pencil& pencil) {
  std::vector<std::vector<int>> neighbours(pencil.size);
  for (const std::vector<MatrixEntry>* entries : {&pencil.g, &pencil.c}) {
    for (const MatrixEntry& entry : *entries) {
      neighbours[entry.row].push_back(entry.column);
      neighbours[entry.column].push_back(entry.row);
    }
  }
  const auto walk = [&](int start) {
    std::vector<int> order;
    std::vector<bool> seen(pencil.size);
    const auto visit = [&](int unknown) {
      if (!seen[unknown]) order.push_back(unknown);
      seen[unknown] = true;
    };
    for (int next = 0; next < pencil.size; ++next) {
      while (next == count(order)) visit(start++ % pencil.size);
      for (const int other : neighbours[order[next]]) visit(other);
    }
    return order;
  };
  return walk(walk(0).back());
}

/// A real pencil's determinant, by the solver's lanes.
class Determinant {
 public:
  Determinant(const Pencil& pencil, std::vector<bool> auxiliary)
      : solver_(circuit_of(pencil, std::move(auxiliary)), {}, Method::banded) {}

  [[nodiscard]] bool usable() const { return solver_.system().plan().method != Method::sparse; }

  std::vector<Complex> logarithms(const std::vector<Complex>& points) {
    std::vector<Complex> logs(points.size());
    const int lanes = solver_.batch();
    solver_.share((count(points) + lanes - 1) / lanes, [&](int batch, LoopSolver& solver) {
      const int first = batch * lanes;
      const int size = std::min(lanes, count(points) - first);
      solver.log_determinants(0, std::span(points).subspan(first, size),
                              std::span(logs).subspan(first, size));
    });
    return logs;
  }

  /// How many zeros lie within the first of the radii that none lies near.
  std::optional<int> zeros_within(std::initializer_list<double> radii) {
    for (const double radius : radii) {
      const std::vector<Complex> logs = logarithms({radius, std::numbers::e * radius});
      const double slope = (logs[1] - logs[0]).real();
      if (std::abs(slope - std::round(slope)) < 0.01) return static_cast<int>(std::lround(slope));
    }
    return std::nullopt;
  }

 private:
  static Circuit circuit_of(const Pencil& pencil, std::vector<bool> auxiliary) {
    Circuit circuit;
    circuit.size = circuit.cell_size = pencil.size;
    circuit.auxiliary = std::move(auxiliary);
    for (const MatrixEntry& entry : pencil.g)
      circuit.terms.push_back({entry.row, entry.column, 0, constant_basis, entry.value.real()});
    for (const MatrixEntry& entry : pencil.c)
      circuit.terms.push_back({entry.row, entry.column, 0, s_basis, entry.value.real()});
    return circuit;
  }

  LoopSolver solver_;
};

/// Moves `poles` onto the zeros other than the `conserved` ones at 0. False if some did not settle.
bool settle(Determinant& determinant, int conserved, double precision,
            std::vector<Complex>& poles) {
  std::vector<double> steps = spacings(poles);
  std::vector<int> pending;
  for (int i = 0; i < count(poles); ++i) {
    steps[i] = std::min(0.3 * steps[i], aberth_options.start_offset * std::abs(poles[i]));
    poles[i] += std::polar(steps[i], golden_angle * i);
    pending.push_back(i);
  }
  for (int turn = 0; turn < resonance_options.most_iterations && !pending.empty(); ++turn) {
    std::vector<Complex> points;
    for (const int i : pending) {
      points.push_back(poles[i] + half_span(poles[i], steps[i]));
      points.push_back(poles[i] - half_span(poles[i], steps[i]));
    }
    const std::vector<Complex> logs = determinant.logarithms(points);
    auto log = logs.begin();
    for (const int i : std::exchange(pending, {})) {
      const Complex span = half_span(poles[i], steps[i]);
      Deflation others;
      for (int j = 0; j < count(poles) + conserved; ++j) {
        if (j != i) others.include(poles[i] - (j < count(poles) ? poles[j] : 0), -span);
      }
      Complex move = move_to_zero(span, std::exp(log[0] - log[1]) * others.value());
      log += 2;
      if (!is_finite(move)) move = 30.0 * span;
      poles[i] += move;
      steps[i] = std::min(std::abs(move), std::abs(poles[i]));
      if (steps[i] > precision * std::abs(poles[i])) pending.push_back(i);
    }
  }
  return pending.empty();
}

class Halving {
 public:
  Halving(const Pencil& pencil, const std::vector<bool>& auxiliary, Range span,
          const std::function<std::vector<Complex>(const Pencil&)>& small)
      : pencil_(pencil), span_(span), small_(small), place_(pencil.size) {
    for (const int unknown : end_to_end(pencil)) {
      place_[unknown] = count(auxiliary_);
      auxiliary_.push_back(unknown >= count(auxiliary) || auxiliary[unknown]);
    }
  }

  /// Of the unknowns in a stretch of the order, with the others held at zero. False if they are
  /// mere starts.
  bool find(int begin, int end, std::vector<Complex>& poles) const {
    const Pencil piece{end - begin, within(pencil_.g, begin, end), within(pencil_.c, begin, end)};
    if (piece.size <= resonance_options.piece_states) {
      try {
        poles = small_(piece);
      } catch (const NumericalError&) {
        return false;  // A cut can leave a piece singular.
      }
    } else {
      std::vector<Complex> more;
      find(begin, (begin + end) / 2, poles);
      find((begin + end) / 2, end, more);
      poles.insert(poles.end(), more.begin(), more.end());
    }
    std::erase_if(poles,
                  [](Complex pole) { return !(std::abs(pole) > resonance_options.conserved); });
    if (piece.size <= resonance_options.piece_states) return false;

    Determinant determinant(piece, {auxiliary_.begin() + begin, auxiliary_.begin() + end});
    if (!determinant.usable()) return false;
    // Close to 0 a coil's admittance drowns a capacitor's in rounding.
    const double low = std::max(resonance_options.conserved, 1e-4 * span_.min);
    const std::optional<int> conserved = determinant.zeros_within({low, low / 10, 10 * low});
    const std::optional<int> all =
        determinant.zeros_within({1e7 * span_.max, 1e9 * span_.max, 1e11 * span_.max});
    if (!conserved || !all || *all < *conserved) return false;
    std::ranges::sort(poles, {}, [](Complex pole) { return std::abs(pole); });
    while (count(poles) < *all - *conserved)
      poles.push_back(std::polar(1.0, golden_angle * count(poles)));
    poles.resize(*all - *conserved);
    return settle(
        determinant, *conserved,
        piece.size == pencil_.size ? resonance_options.last_step : resonance_options.rough_step,
        poles);
  }

 private:
  [[nodiscard]] std::vector<MatrixEntry> within(const std::vector<MatrixEntry>& entries, int begin,
                                                int end) const {
    std::vector<MatrixEntry> kept;
    for (const MatrixEntry& entry : entries) {
      const auto [low, high] = std::minmax(place_[entry.row], place_[entry.column]);
      if (low >= begin && high < end)
        kept.push_back({place_[entry.row] - begin, place_[entry.column] - begin, entry.value});
    }
    return kept;
  }

  const Pencil& pencil_;
  Range span_;
  const std::function<std::vector<Complex>(const Pencil&)>& small_;
  std::vector<int> place_;       ///< Of each unknown in the order.
  std::vector<bool> auxiliary_;  ///< By place.
};

}  // namespace

std::optional<std::vector<Complex>> large_pencil_poles(
    const Pencil& pencil, const std::vector<bool>& auxiliary, Range span,
    const std::function<std::vector<Complex>(const Pencil&)>& small) {
  std::vector<Complex> poles;
  if (!Halving(pencil, auxiliary, span, small).find(0, pencil.size, poles)) return std::nullopt;
  // The network is passive, so a pole to the right is one on the axis, or a sign of failure.
  for (Complex& pole : poles) {
    if (pole.real() > 1e-7 * std::abs(pole)) return std::nullopt;
    pole.real(std::min(pole.real(), 0.0));
  }
  return poles;
}

}  // namespace loopsynth
