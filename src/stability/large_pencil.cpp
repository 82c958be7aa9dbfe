#include "stability/large_pencil.hpp"

#include <set>

#include "solver/loop_solver.hpp"
#include "stability/aberth.hpp"
#include "stability/options.hpp"

namespace loopsynth {
namespace {

/// Breadth first from a far end, so that any stretch of the list hangs together. No path leads
/// through a hub, from which all is equally near. The first `own` unknowns are the circuit's.
std::vector<int> end_to_end(const Pencil& pencil, int own) {
  constexpr int hub_neighbours = 12;
  std::vector<std::set<int>> neighbours(pencil.size);
  for (const std::vector<MatrixEntry>* entries : {&pencil.g, &pencil.c}) {
    for (const MatrixEntry& entry : *entries) {
      neighbours[entry.row].insert(entry.column);
      neighbours[entry.column].insert(entry.row);
    }
  }
  for (std::set<int>& around : neighbours) {
    if (std::distance(around.begin(), around.lower_bound(own)) > hub_neighbours) around.clear();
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
      solver.log_determinants(DeterminantOf::unpumped, 0, std::span(points).subspan(first, size),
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

/// Whether a pole lies where a Padé approximant has its own: far to the left, or beyond the band.
bool is_spare(Complex s, double band) {
  return std::max(std::abs(s.imag()) / 1.25, -s.real() / spectrum_options.heavy_damping) > band;
}

/// The last step that counts as none. Spare poles are too ill-conditioned for a small one.
double precision_at(Complex s, double share, double band) {
  return (is_spare(s, band) ? resonance_options.spare_step : share) * std::abs(s);
}

/// The zeros of a determinant, as far as they are known.
struct Zeros {
  Determinant& determinant;
  int conserved = 0;  ///< At 0, and not among `poles`.
  double share = 0;   ///< See precision_at().
  double band = infinity;
  std::vector<Complex>& poles;

  /// Moves the poles from `first` on onto zeros. False if some did not settle.
  [[nodiscard]] bool settle(int first) const;
  /// Where the determinant over the poles' factors dips along the band.
  [[nodiscard]] std::vector<Complex> dips(double most_bend) const;
  [[nodiscard]] bool fill_dips() const;
};

bool Zeros::settle(int first) const {
  std::vector<double> steps = spacings(poles);
  std::vector<int> pending;
  for (int i = first; i < count(poles); ++i) {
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
      if (steps[i] > precision_at(poles[i], share, band)) pending.push_back(i);
    }
  }
  return std::ranges::all_of(pending, [&](int i) { return is_spare(poles[i], band); });
}

std::vector<Complex> Zeros::dips(double most_bend) const {
  constexpr int samples = 200;
  std::vector<Complex> points;
  points.reserve(samples + 7);
  for (int i = -3; i <= samples + 3; ++i)
    points.push_back(band * Complex(2, 2 * i - samples) / (1.0 * samples));
  const std::vector<Complex> logs = determinant.logarithms(points);
  std::vector<double> rest(points.size());
  for (int i = 0; i < count(points); ++i) {
    rest[i] = logs[i].real() - conserved * std::log(std::abs(points[i]));
    for (const Complex pole : poles) rest[i] -= std::log(std::norm(points[i] - pole)) / 2;
  }
  // A fourth difference, which what is far away hardly enters.
  const auto bend = [&](int i) {
    return 4 * (rest[i - 1] + rest[i + 1]) - 6 * rest[i] - rest[i - 2] - rest[i + 2];
  };
  std::vector<Complex> found;
  for (int i = 3; i + 3 < count(points); ++i) {
    if (!(bend(i) <= std::max({most_bend, bend(i - 1), bend(i + 1)})))
      found.push_back(-std::conj(points[i]));
  }
  return found;
}

// Far to the left the determinant of many lines is lost in rounding. A pole can come to rest there
// while its zero is missing near the axis, and is then brought back.
bool Zeros::fill_dips() const {
  constexpr double faint = 6e-4;  // Nepers: the bend of a zero ten samples away.
  constexpr double plain = 2e-2;  // Four away. What lies beyond the band does not bend so much.
  const auto wanted = [&] {
    return std::ranges::count_if(poles, [&](Complex pole) { return !is_spare(pole, band); });
  };
  for (std::ptrdiff_t before = -1; wanted() > before;) {
    before = wanted();
    const std::vector<Complex> places = dips(faint);
    if (places.empty()) return true;
    std::ranges::sort(poles, {}, [](Complex pole) { return -pole.real(); });
    const int first = count(poles) - count(places);
    if (first < 0 || !is_spare(poles[first], band)) return false;
    std::ranges::copy(places, poles.begin() + first);
    if (!settle(first)) return false;
  }
  return dips(plain).empty();
}

class Halving {
 public:
  Halving(const Pencil& pencil, const std::vector<bool>& auxiliary, PoleSpan span,
          const std::function<std::vector<Complex>(const Pencil&)>& small)
      : pencil_(pencil), span_(span), small_(small), place_(pencil.size) {
    for (const int unknown : end_to_end(pencil, count(auxiliary))) {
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
    const double low = std::max(resonance_options.conserved, 1e-4 * span_.slowest);
    const std::optional<int> conserved = determinant.zeros_within({low, low / 10, 10 * low});
    const std::optional<int> all =
        determinant.zeros_within({1e7 * span_.fastest, 1e9 * span_.fastest, 1e11 * span_.fastest});
    if (!conserved || !all || *all < *conserved) return false;
    std::ranges::sort(poles, {}, [](Complex pole) { return std::abs(pole); });
    while (count(poles) < *all - *conserved)
      poles.push_back(std::polar(1.0, golden_angle * count(poles)));
    poles.resize(*all - *conserved);
    const bool whole = piece.size == pencil_.size;
    const double share = whole ? resonance_options.last_step : resonance_options.rough_step;
    const Zeros zeros{determinant, *conserved, share, span_.band, poles};
    return zeros.settle(0) && whole && (!std::isfinite(span_.band) || zeros.fill_dips());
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
  PoleSpan span_;
  const std::function<std::vector<Complex>(const Pencil&)>& small_;
  std::vector<int> place_;       ///< Of each unknown in the order.
  std::vector<bool> auxiliary_;  ///< By place.
};

}  // namespace

std::optional<std::vector<Complex>> large_pencil_poles(
    const Pencil& pencil, const std::vector<bool>& auxiliary, PoleSpan span,
    const std::function<std::vector<Complex>(const Pencil&)>& small) {
  std::vector<Complex> poles;
  if (!Halving(pencil, auxiliary, span, small).find(0, pencil.size, poles)) return std::nullopt;
  // The network is passive, so a pole to the right is one on the axis, or a sign of failure.
  for (Complex& pole : poles) {
    if (pole.real() > 1e-7 * std::abs(pole) && std::abs(pole.imag()) < span.band)
      return std::nullopt;
    if (pole.real() > -resonance_options.last_step * std::abs(pole)) pole.real(0);
  }
  return poles;
}

}  // namespace loopsynth
