#include "balance/balance.hpp"

#include "balance/options.hpp"

namespace loopsynth {

double SteadyState::size() const {
  return std::max(swings.norm(), newton_options.least_size);
}

double SteadyState::dot(const SteadyState& a, const SteadyState& b) const {
  return real_dot(a.swings, b.swings) / std::pow(size(), 2) +
         a.amplitude * b.amplitude / (amplitude * amplitude);
}

double SteadyState::distance_to(const SteadyState& other) const {
  return std::hypot((other.swings - swings).norm() / size(), other.amplitude / amplitude - 1);
}

ComplexDual swing_term(const SteadyState& state, std::span<const SteadyState> slopes, int place,
                       double unit) {
  ComplexDual term{unit * state.swings[place].real(), unit * state.swings[place].imag()};
  for (const SteadyState& slope : slopes) {
    term.re.slopes.push_back(unit * slope.swings[place].real());
    term.im.slopes.push_back(unit * slope.swings[place].imag());
  }
  return term;
}

double Border::change(const SteadyState& by) const {
  return by_amplitude * by.amplitude + (by_output * by.output).real() +
         (by_swings.size() == 0 ? 0 : real_dot(by_swings, by.swings));
}

Condition at_amplitude(double amplitude) {
  return [amplitude](const SteadyState& state) {
    return Border{state.amplitude / amplitude - 1, 1 / amplitude};
  };
}

Condition across(const SteadyState& state, const SteadyState& direction) {
  const Border plane{0, direction.amplitude / std::pow(state.amplitude, 2), 0,
                     direction.swings / std::pow(state.size(), 2)};
  return [plane, height = plane.change(state)](const SteadyState& other) {
    Border border = plane;
    border.miss = plane.change(other) - height;
    return border;
  };
}

Balance::Balance(Netlist netlist, const Truncation& truncation)
    : netlist_(std::move(netlist)), network_(netlist_, truncation, nullptr), waves_(network_, 0) {
  restart({{}});
}

Balance::Balance(Netlist netlist, const Truncation& truncation, const Probe& signal,
                 int signal_order)
    : netlist_(std::move(netlist)),
      network_(netlist_, truncation, &signal),
      waves_(network_, signal_order),
      signal_order_(signal_order),
      drive_(signal.in.harmonic) {}

void Balance::tune(double frequency) {
  Dual hertz = frequency;
  hertz.slopes.resize(netlist_.active + 1);
  hertz.slopes.back() = 1;
  for (int tone = 0; tone < count(netlist_.tone_frequencies); ++tone)
    hertz = hertz + netlist_.tone_frequencies[tone] * drive_[tone];
  std::vector<DeviceNetwork::Carrier> carriers;
  for (int k = 0; k <= signal_order_; ++k)
    carriers.push_back({hertz * (k / network_.circuit().hertz()), k});
  restart(std::move(carriers));
}

void Balance::restart(std::vector<DeviceNetwork::Carrier> carriers) {
  network_.tune(std::move(carriers));
  waves_.clear_shift();
  patience_ = newton_options.stale_iterations;
  stale_ = fresh_ = false;
  factored_at_.setZero(network_.size());
  linear_ = {Eigen::VectorXcd(network_.size()), 1};
  drawn_.resize(network_.size());
  residual_.resize(network_.size());
  network_.solve(nullptr, 1, linear_.swings.data(), true);
  linear_.output = output();
}

SteadyState Balance::carried(const Balance& from, const SteadyState& state) const {
  const HarmonicBasis& old = from.network_.basis();
  const HarmonicBasis& own = network_.basis();
  SteadyState result{Eigen::VectorXcd::Zero(network_.size()), state.amplitude, state.output};
  for (int h = 0; h < old.size(); ++h) {
    const int place = own.find(old[h]);
    for (int index = 0; place >= 0 && index < network_.sites() * network_.devices(); ++index) {
      for (int k = 0; k <= std::min(signal_order_, from.signal_order_); ++k) {
        result.swings[(index * (signal_order_ + 1) + k) * own.size() + place] =
            state.swings[(index * (from.signal_order_ + 1) + k) * old.size() + h];
      }
    }
  }
  return result;
}

double Balance::evaluate(SteadyState& state) {
  waves_.draw(state.swings.data(), drawn_.data());
  if (network_.devices() >= newton_options.many_devices &&
      (state.swings - factored_at_).norm() > newton_options.stale_move * state.size())
    stale_ = true;
  if (std::exchange(stale_, false) && drawn_.allFinite()) {
    factored_at_ = state.swings;
    network_.shift(waves_.shift());
    waves_.draw(state.swings.data(), drawn_.data());
    fresh_ = true;
  }
  network_.solve(drawn_.data(), state.amplitude, residual_.data(), true);
  state.output = output();
  residual_ -= state.swings;
  return residual_.norm() / state.size();
}

std::optional<SteadyState> Balance::step(const SteadyState& state, const Eigen::VectorXcd& residual,
                                         const Border& border, double miss, double tolerance) {
  const int n = network_.size();
  const double size = state.size();
  const double steepness = std::abs(border.by_amplitude) * state.amplitude +
                           std::abs(border.by_output * state.output) +
                           border.by_swings.norm() * size;
  SteadyState change{Eigen::VectorXcd(n)};
  Eigen::VectorXcd drawn(n);
  const auto apply = [&](const Eigen::VectorXcd& z, Eigen::VectorXcd& image) {
    change.swings = z.head(n) * size;
    change.amplitude = z[n].real() * state.amplitude;
    waves_.draw_change(change.swings.data(), drawn.data());
    network_.solve(drawn.data(), change.amplitude, image.data(), false);
    change.output = output();
    image.head(n) = z.head(n) - image.head(n) / size;
    image[n] = border.change(change) / steepness;
    return change.output;
  };
  Eigen::VectorXcd right(n + 1);
  right << residual / size, -miss / steepness;
  const KrylovSolution found =
      solve_by_gmres(apply, right, tolerance,
                     tolerance > newton_options.slope_solve ? newton_options.most_iterations
                                                            : newton_options.most_slope_iterations);
  // Factors that did not help are not made again until they would be much worse.
  if (std::exchange(fresh_, false))
    patience_ = std::max(newton_options.stale_iterations, 2 * found.iterations);
  stale_ = found.iterations > patience_ * std::max(1.0, -std::log10(tolerance) / 4);
  if (!found.converged) return std::nullopt;
  return SteadyState{found.x.head(n) * size, found.x[n].real() * state.amplitude, found.rider};
}

bool Balance::correct(SteadyState& state, const Condition& condition, double precision,
                      double reach) {
  const SteadyState start = state;
  double before = infinity;
  for (int turn = 0; turn <= newton_options.most_steps; ++turn) {
    const double residual = evaluate(state);
    if (!std::isfinite(residual)) return false;
    const Border border = condition(state);
    const double error = std::max(residual, std::abs(border.miss.value));
    const bool stalled = error > before / 2 && !fresh_ && residual < newton_options.stalled &&
                         error < newton_options.stalled_miss;
    if (error <= precision || stalled) return true;
    // New factors measure the residual anew.
    if (turn > 1 && error > before && !fresh_) return false;
    before = error;
    const double tolerance =
        std::min(std::max(error, precision / error / 4), newton_options.loosest_solve);
    const std::optional<SteadyState> change =
        step(state, residual_, border, border.miss.value, tolerance);
    if (!change && !stale_) return false;
    if (change) state = state.moved(1, *change);
    if (!(state.amplitude > 0 && start.distance_to(state) <= reach)) return false;
  }
  return false;
}

std::optional<SteadyState> Balance::tangent(const SteadyState& state, const SteadyState& before,
                                            double precision) {
  std::optional<SteadyState> found = step(state, Eigen::VectorXcd::Zero(network_.size()),
                                          across(state, before)(state), -1, precision);
  if (!found) return found;
  return found->moved(1 / std::sqrt(state.dot(*found, *found)) - 1, *found);
}

std::vector<SteadyState> Balance::slopes(SteadyState state, const Condition& condition) {
  const int parameters = netlist_.active + (signal_order_ > 0 ? 1 : 0);
  evaluate(state);
  const Border border = condition(state);
  network_.hold(drawn_.data(), state.amplitude);
  const std::vector<std::vector<Complex>> drawn = waves_.draw_slopes(parameters);
  const int per_device = network_.carriers() * network_.basis().size();
  std::vector<SteadyState> all;
  for (int p = 0; p < parameters; ++p) {
    Eigen::VectorXcd pushed(network_.size());
    network_.solve_change(p, drawn[p].data(), pushed.data());
    SteadyState direct{state.swings, 0, output()};
    for (int index = 0; index < network_.sites() * network_.devices(); ++index) {
      direct.swings.segment(index * per_device, per_device) *=
          network_.relative_scale(index % network_.devices(), p);
    }
    const std::optional<SteadyState> change =
        step(state, pushed, border, border.miss.slope(p) + border.change(direct),
             newton_options.slope_solve);
    if (!change) throw NumericalError("the slopes of a steady state did not converge");
    all.push_back(direct.moved(1, *change));
  }
  return all;
}

Extreme Balance::extreme(const SteadyState& state) const {
  return waves_.extreme(state.swings.data());
}

Condition Balance::at_end_of_law() const {
  return [this](const SteadyState& state) {
    const Extreme nearest = extreme(state);
    Border border{-nearest.margin, 0, 0, Eigen::VectorXcd::Zero(network_.size())};
    waves_.weigh(nearest, border.by_swings.data());
    border.by_swings *= nearest.sign;
    return border;
  };
}

}  // namespace loopsynth
