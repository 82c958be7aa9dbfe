#include "stability/monodromy.hpp"

#include "balance/operating_point.hpp"
#include "model/snapshot.hpp"
#include "model/stop.hpp"
#include "solver/options.hpp"
#include "solver/radau.hpp"
#include "stability/options.hpp"

namespace loopsynth {
namespace {

constexpr int stages = switched_options.stages;

/// From the first switching, once round.
std::vector<double> distinct_switchings(const Netlist& netlist) {
  std::vector<double> times;
  for (const Dual& time : switching_times(netlist))
    times.push_back(time.value - std::floor(time.value));
  std::ranges::sort(times);
  times.push_back(times.front() + 1);
  const auto same = [](double a, double b) { return b - a < mesh_options.same_time; };
  times.erase(std::unique(times.begin(), times.end(), same), times.end());
  times.back() = times.front() + 1;
  return times;
}

bool has_kind(const Netlist& netlist, Lumped::Kind kind) {
  return std::ranges::count(netlist.lumped, kind, &Lumped::kind) > 0;
}

/// Where a mode lies among the harmonics.
struct Spread {
  double edge = 0;
  bool centred = true;
  int peak = 0;
};

Spread spread_of(const Eigen::VectorXcd& mode, const HarmonicBasis& basis,
                 const std::vector<bool>& outermost) {
  const Eigen::Index own = mode.size() / basis.size();
  std::vector<double> shares(basis.size());
  for (int h = 0; h < basis.size(); ++h)
    shares[h] = mode.segment(h * own, own).squaredNorm() / mode.squaredNorm();
  Spread spread{.peak = static_cast<int>(std::ranges::max_element(shares) - shares.begin())};
  std::array<double, limits::tones> centroid{};
  for (int h = 0; h < basis.size(); ++h) {
    if (outermost[h]) spread.edge += shares[h];
    for (int tone = 0; tone < limits::tones; ++tone) centroid[tone] += shares[h] * basis[h][tone];
  }
  spread.centred = std::ranges::all_of(
      centroid, [](double place) { return std::abs(place) <= aberth_options.off_centre; });
  return spread;
}

}  // namespace

Complex SwitchedModes::apart(Complex a, Complex b) const {
  return {a.real() - b.real(), std::remainder(a.imag() - b.imag(), clock)};
}

std::vector<Complex> SwitchedModes::moves_to(const SwitchedModes& nearby) const {
  std::vector<Complex> moves(modes.size());
  for (int i = 0; i < count(modes); ++i) {
    double least = infinity;
    for (const SwitchedMode& other : nearby.modes) {
      const Complex move =
          apart({other.s.real(), other.s.imag() * clock / nearby.clock}, modes[i].s);
      if (std::abs(move) < least) std::tie(moves[i], least) = std::pair(move, std::abs(move));
    }
  }
  return moves;
}

double SwitchedModes::growth() const {
  return (modes.empty() ? std::min(floor.value_or(-clock), 0.0) : modes.front().s.real()) - neutral;
}

void Monodromy::Scaled::normalise() {
  const double size = matrix.norm();
  if (!std::isfinite(size)) throw NumericalError("the circuit's equations are singular");
  if (size > 0) matrix /= size;
  scale += std::log(std::max(size, 1e-300));
}

Monodromy::Monodromy(const Model& model, const Values& values, int level)
    : netlist_(make_netlist(model, values, {lock_truncation(model), std::nullopt})),
      problem_(make_floquet_problem(netlist_)),
      period_(problem_.circuit.scales.omega / netlist_.clock.frequency.value) {
  const int order = static_cast<int>(
      std::lround(switched_options.first_order * std::pow(switched_options.refinement, level)));
  const Truncation truncation = netlist_.clock.rest(problem_.truncation(order));
  if (harmonic_count(truncation) > limits::harmonics) return;
  basis_ = {netlist_.locks.distinct(truncation), netlist_.locks};
  outermost_ = basis_.outermost(truncation);
  band_ = (switched_options.first_band + 0.2 * level) *
          problem_.line_band(switched_options.clock_reach * two_pi / period_);
  if (make_pencil(problem_.circuit, 0, problem_.circuit.size, band_)) lay_out(level);
}

void Monodromy::lay_out(int level) {
  const Circuit& circuit = problem_.circuit;
  for (const Lumped& part : netlist_.lumped) {
    for (const Sideband& sideband : part.sidebands)
      varies_ = varies_ || netlist_.clock.turns(sideband.offset) != 0;
  }
  const bool rings =
      has_kind(netlist_, Lumped::Kind::inductance) && has_kind(netlist_, Lumped::Kind::capacitance);
  const double lumped = rings ? circuit.scales.fastest / circuit.scales.omega : 0;
  const double lines = circuit.delays.empty() ? 0 : band_;
  const double fastest =
      varies_ ? std::max(std::min(lumped, switched_options.stepped_reach), lines / 2) +
                    problem_.fastest_pump
              : std::max(lumped, lines);
  // The steps last a radian, or half of one if they are squared, and less at each level.
  const double per_radian =
      varies_ ? std::pow(switched_options.refinement, level) : std::exp2(level + 1);
  step_error_ += switched_options.step_error / std::pow(per_radian, 2 * stages);
  double offset = 0;
  for (int h = 0; h < basis_.size(); ++h) offset = std::max(offset, circuit.offset_of(basis_[h]));
  const std::vector<double> times = distinct_switchings(netlist_);
  for (int i = 0; i + 1 < count(times); ++i) {
    const double length = times[i + 1] - times[i];
    const double radians = (fastest + offset) * period_ * length;
    const double steps = varies_
                             ? std::ceil(per_radian * std::max(radians, 2.0))
                             : std::exp2(std::ceil(std::log2(per_radian * std::max(radians, 8.0))));
    intervals_.push_back({times[i], length, steps});
  }

  const Pencil equations = equations_at(intervals_.front(), times.front());
  std::vector<double> stored(equations.size);
  for (const MatrixEntry& entry : equations.c)
    stored[entry.row] += entry.row == entry.column ? entry.value.real() : 0;
  for (int row = 0; row < equations.size; ++row) {
    if (stored[row] == 0) continue;
    storing_.push_back(row);
    weights_.push_back(std::sqrt(std::abs(stored[row])));
  }
  const double states = count(storing_);
  const double step =
      switched_options.step_overhead +
      (states + 100) * 3 * stages * (count(equations.g) + stages * count(equations.c));
  work_ = switched_options.eigen_cubes * std::pow(states, 3);
  for (const Interval& interval : intervals_) {
    work_ += varies_ ? interval.steps * step
                     : step + (std::log2(interval.steps) + 1) * std::pow(states, 3);
  }
}

// In harmonic h the rate of change of a charge is (d/dt + j·offset) of its envelope.
Pencil Monodromy::equations_at(const Interval& interval, double time) const {
  const Circuit now = make_circuit(snapshot(netlist_, interval.start + interval.length / 2, time),
                                   problem_.circuit.scales);
  const Pencil one = make_pencil(now, 0, now.size, band_).value_or(Pencil());
  Pencil all{one.size * basis_.size()};
  for (int h = 0; h < basis_.size(); ++h) {
    const auto add = [&](bool stored, int row, int source, int column, Complex value) {
      const MatrixEntry entry{h * one.size + row, source * one.size + column, value};
      (stored ? all.c : all.g).push_back(entry);
      if (const double offset = now.offset_of(basis_[h]); stored && offset != 0)
        all.g.push_back({entry.row, entry.column, Complex(0, offset) * value});
    };
    for (const MatrixEntry& entry : one.g) add(false, entry.row, h, entry.column, entry.value);
    for (const MatrixEntry& entry : one.c) add(true, entry.row, h, entry.column, entry.value);
    for (const PumpedBranch& branch : now.pumped) {
      for (const Sideband& sideband : branch.sidebands) {
        const int source = basis_.find(difference(basis_[h], sideband.offset));
        if (source < 0) continue;
        for (const Tap& row : branch.taps) {
          for (const Tap& column : branch.taps) {
            add(branch.reactive, row.unknown, source, column.unknown,
                sideband.coefficient.value() * row.weight * column.weight);
          }
        }
      }
    }
  }
  return all;
}

// At each Radau point, g·x + d(c·x)/dt = 0.
ComplexMatrix Monodromy::step(const ComplexMatrix& states, const Interval& interval,
                              double start) const {
  check_stop();
  const RadauRule& rule = radau_rule(stages);
  const double length = interval.length / interval.steps;
  std::vector<MatrixEntry> entries;
  Pencil now;
  for (int point = 0; point < stages; ++point) {
    if (point == 0 || varies_) now = equations_at(interval, start + length * rule.points[point]);
    const int first = point * now.size;
    for (const MatrixEntry& entry : now.g)
      entries.push_back({first + entry.row, first + entry.column, entry.value * length * period_});
    for (const MatrixEntry& entry : now.c) {
      for (int other = 0; other < stages; ++other) {
        entries.push_back({other * now.size + entry.row, first + entry.column,
                           entry.value * rule.slopes[other][point + 1]});
      }
    }
  }
  const int size = stages * now.size;
  ComplexMatrix given = ComplexMatrix::Zero(size, states.cols());
  for (int point = 0; point < stages; ++point) {
    for (int i = 0; i < count(storing_); ++i) {
      given.row(point * now.size + storing_[i]) =
          states.row(i) * (-weights_[i] * rule.slopes[point][0]);
    }
  }
  ComplexMatrix solution(size, states.cols());
  PivotedLu(entries, size)
      .solve_columns(given.data(), solution.data(), static_cast<int>(states.cols()));
  ComplexMatrix next = ComplexMatrix::Zero(states.rows(), states.cols());
  for (const MatrixEntry& entry : now.c) {
    const auto state = std::ranges::lower_bound(storing_, entry.row);
    if (state == storing_.end() || *state != entry.row) continue;
    const auto i = state - storing_.begin();
    next.row(i) += solution.row(size - now.size + entry.column) * (entry.value / weights_[i]);
  }
  return next;
}

void Monodromy::cross(const Interval& interval, Scaled& states) const {
  if (varies_) {
    for (int i = 0; i < interval.steps; ++i) {
      states.matrix =
          step(states.matrix, interval, interval.start + interval.length * i / interval.steps);
      states.normalise();
    }
    states.envelope = states.scale;
    return;
  }
  const Eigen::Index size = states.matrix.rows();
  Scaled map{step(ComplexMatrix::Identity(size, size), interval, interval.start)};
  for (int squaring = 0; squaring < std::ilogb(interval.steps); ++squaring) {
    check_stop();
    map = {multiply(map.matrix, map.matrix), 2 * map.scale};
    map.normalise();
  }
  states = {multiply(map.matrix, states.matrix), map.scale + states.scale,
            states.envelope + std::min(map.scale, 0.0)};
  states.normalise();
}

// Taken just before each switching, when the transients of the last one have died.
std::vector<double> Monodromy::rms_omegas(ComplexMatrix vectors) const {
  const Eigen::Index own = vectors.rows() / basis_.size();
  std::vector<double> squares(vectors.cols());
  Scaled states{std::move(vectors)};
  for (const Interval& interval : intervals_) {
    cross(interval, states);
    const double time = period_ * interval.length / interval.steps;
    ComplexMatrix next = step(states.matrix, interval, interval.start + interval.length);
    for (int h = 0; h < basis_.size(); ++h) {
      next.middleRows(h * own, own) *=
          std::polar(1.0, problem_.circuit.offset_of(basis_[h]) * time);
    }
    for (int i = 0; i < count(squares); ++i) {
      const double chord = (next.col(i).normalized() - states.matrix.col(i).normalized()).norm();
      squares[i] += interval.length * std::pow(2 * std::asin(std::min(chord / 2, 1.0)) / time, 2);
    }
  }
  for (double& square : squares) square = std::sqrt(square) * problem_.circuit.scales.omega;
  return squares;
}

SwitchedModes Monodromy::modes(bool with_frequencies) const {
  const double rate = netlist_.clock.frequency.value;
  SwitchedModes found{.clock = two_pi * rate};
  if (storing_.empty()) return found;
  Scaled map{ComplexMatrix::Identity(count(storing_), count(storing_))};
  double steps = 0;
  for (const Interval& interval : intervals_) {
    cross(interval, map);
    steps += interval.steps;
  }
  found.neutral = rate * (switched_options.neutral + steps * step_error_);
  found.floor = rate * (std::max(map.scale, map.envelope) + std::log(switched_options.faintest));
  ComplexMatrix vectors;
  const bool shaped = with_frequencies || basis_.size() > 1;
  const std::vector<Complex> multipliers = eigenvalues(map.matrix, shaped ? &vectors : nullptr);
  const std::vector<double> omegas = with_frequencies ? rms_omegas(vectors) : std::vector<double>();
  for (int i = 0; i < count(multipliers); ++i) {
    const Complex s = rate * (std::log(multipliers[i]) + map.scale);
    if (!(s.real() > *found.floor) || std::abs(s) < found.neutral) continue;
    const Spread spread = shaped ? spread_of(vectors.col(i), basis_, outermost_) : Spread();
    // Off-centre rungs repeat a centred one, unless a high multiple of the clock mixes them all.
    if (!spread.centred && !(spread.edge < 1e-10 && s.real() > found.neutral)) continue;
    SwitchedMode& mode = found.modes.emplace_back(SwitchedMode{s, spread.edge});
    if (!with_frequencies) continue;
    const double own =
        s.imag() + problem_.circuit.offset_of(basis_[spread.peak]) * problem_.circuit.scales.omega;
    const double above = std::remainder(own - omegas[i], found.clock);
    const double below = std::remainder(own + omegas[i], found.clock);
    mode.omega = std::abs(above) <= std::abs(below) ? omegas[i] + above : below - omegas[i];
  }
  std::ranges::stable_sort(found.modes, {},
                           [](const SwitchedMode& mode) { return -mode.s.real(); });
  return found;
}

}  // namespace loopsynth
