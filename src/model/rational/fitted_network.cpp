#include "model/rational/fitted_network.hpp"

#include <numeric>
#include <set>

#include "model/rational/fit.hpp"
#include "model/rational/options.hpp"
#include "model/rational/port_delays.hpp"
#include "model/stop.hpp"

namespace loopsynth {
namespace {

constexpr double gain_rounding = 1e-5;  // Files hold few digits.

Sampling order_samples(const Network& network, const PortRing& ring, int order, double hertz) {
  Sampling samples;
  for (int point = 0; point < count(network.frequency); ++point) {
    const ComplexMatrix s = matrix_at(network, point);
    samples.omega.push_back(network.frequency[point] / hertz);
    samples.s.push_back(ring.at_order(s, order));
    if (2 * order % ring.cells != 0)
      samples.mirrored.push_back(ring.at_order(s.conjugate(), order));
  }
  return samples;
}

Rational mirror_image(const Rational& model) {
  return {model.direct.conjugate(), model.poles.conjugate(), model.in.conjugate(),
          model.out.conjugate(), false};
}

/// The largest singular value or, of a large matrix, a quicker bound on it.
double norm_of(const ComplexMatrix& matrix) {
  return matrix.rows() > 16 ? matrix.norm() : gain_of(matrix);
}

/// Whether the mean of SᴴS over some run of samples has more gain than a passive part could show.
/// `noise` is the most that one sample's gain may be off by, and a mean over n is off by 1/√n of
/// it.
bool gains_on_average(const Sampling& samples, double noise) {
  std::vector<ComplexMatrix> powers;
  powers.reserve(samples.s.size());
  for (const ComplexMatrix& s : samples.s) powers.push_back(multiply(s.adjoint(), s));
  for (int run = 1; !powers.empty(); run *= 2) {
    // Noise adds power of its own, which no mean takes out.
    const double most = 1 + std::max(noise / std::sqrt(run) + noise * noise / 8, gain_rounding);
    const auto gains = [&](const ComplexMatrix& power) { return gain_of(power) > most * most; };
    if (std::ranges::any_of(powers, gains)) return true;
    for (int i = 0; 2 * i + 1 < count(powers); ++i)
      powers[i] = (powers[2 * i] + powers[2 * i + 1]) / 2;
    powers.resize(powers.size() / 2);
  }
  return false;
}

}  // namespace

FittedNetwork::FittedNetwork(const Network& network, PortRing ring, std::optional<bool> passive,
                             double asymmetry)
    : ring_(std::move(ring)),
      frequency_(network.frequency),
      hertz_(frequency_.back() > 0 ? frequency_.back() : 1),
      orders_(ring_.cells),
      delays_(network.ports()) {
  judge_gain(network, passive);
  for (int order = 0; 2 * order <= ring_.cells; ++order) fit_order(network, order);
  for (int i = 0; i < count(ring_.ports) * ring_.cells; ++i)
    weights_.push_back(ring_.weight(i / ring_.cells, i % ring_.cells));
  judge_error(network, asymmetry);
  find_sharp_poles();
}

void FittedNetwork::find_sharp_poles() {
  for (const Rational& model : orders_) {
    for (const Complex pole : (model.poles * hertz_).eval()) {
      const auto next = std::ranges::upper_bound(frequency_, pole.imag());
      if (next != frequency_.begin() && next != frequency_.end() &&
          std::abs(pole.real()) < *next - next[-1])
        sharp_poles_.push_back(pole);
    }
  }
}

void FittedNetwork::judge_gain(const Network& network, std::optional<bool> passive) {
  constexpr double deviations = 4;  // That the largest of thousands of samples reaches.
  const int ports = count(network.reference);
  const Sampling all = order_samples(network, PortRing::plain(ports), 0, hertz_);
  std::vector<double> gains(all.s.size());
  std::ranges::transform(all.s, gains.begin(), gain_of);
  gain_ = std::ranges::max(gains);
  noise_ = white_noise(all);
  const double noise = std::min(deviations * std::sqrt(ports) * noise_, 0.2) + gain_rounding;
  passive_ = passive.value_or(gain_ <= 1 + std::max(fit_options.nearly_passive, noise));
  may_amplify_ = !passive_ || (!passive && gain_ > 1 && gains_on_average(all, noise));
  doubtful_gain_ = !passive_ && !passive && gain_ < fit_options.slight_gain;
  gains_at_first_ = !passive_ && gains.front() > 1 + noise;
  if (passive_ && gain_ > 1) excess_ = excess_gain(all);
  for (int point = 0; point < count(gains) && !passive_; ++point) {
    if (gains[point] > 1 + noise) gain_reach_ = frequency_[point];
  }
}

void FittedNetwork::fit_order(const Network& network, int order) {
  const Sampling all = order_samples(network, ring_, order, hertz_);
  const int ports = all.ports();
  Sampling samples;
  const int most = std::min(fit_options.most_points, fit_options.most_rows / ports);
  for (const int point : telling_samples(all, most)) {
    samples.omega.push_back(all.omega[point]);
    samples.s.push_back(all.s[point]);
    if (!all.real()) samples.mirrored.push_back(all.mirrored[point]);
  }
  Rational& model = orders_[order];
  if (ports > fit_options.most_ports) {
    // No fit: the error then says as much.
    model = {.direct = ComplexMatrix::Zero(ports, ports), .real = all.real()};
  } else {
    // A part with gain may have twice as much where it was not measured.
    const double limit = passive_ ? 1 - fit_options.passive_margin : 2 * std::max(gain_, 1.0);
    const GainBound bound{passive_, limit, excess_ > 0 ? excess_gain(samples) : 0};
    DelayedModel found = fit_model(samples, bound, ring_.cells == 1);
    model = std::move(found.rest);
    for (int port = 0; port < ports && ring_.cells == 1; ++port)
      delays_[port] = found.delays[port] / (two_pi * hertz_);
  }
  if (!model.real) orders_[ring_.cells - order] = mirror_image(model);
}

void FittedNetwork::judge_error(const Network& network, double asymmetry) {
  constexpr double safety = 1.5;  // On the RMS of the neighbours' errors.
  constexpr double outlier = 2;   // One that is so many times that is no noise, and counts in full.
  const int points = count(frequency_);
  const int ports = count(network.reference);
  std::vector<double> misses(points);
  std::vector<double> sums(points + 1);
  ComplexMatrix entries(points, ports * ports);
  for (int point = 0; point < points; ++point) {
    check_stop();
    const ComplexMatrix miss = matrix_at(network, point) - matrix_at(*this, frequency_[point]);
    entries.row(point) = miss.reshaped();
    error_ += miss.squaredNorm();
    misses[point] = norm_of(miss);
    sums[point + 1] = sums[point] + misses[point] * misses[point];
  }
  error_ = std::fmin(std::sqrt(error_ / points) / ports, std::numeric_limits<double>::max());
  for (int point = 0; point < points; ++point) {
    const auto [first, end] = neighbours(point);
    const double usual = safety * std::sqrt((sums[end] - sums[first]) / (end - first));
    doubts_.push_back((misses[point] > outlier * usual ? misses[point] : usual) +
                      ports * asymmetry + fit_options.passive_margin);
  }
  largest_doubt_ = std::ranges::max(doubts_);
  cause_ = cause_of(entries, asymmetry);
  // Data with as much gain as error are no nearer to the part than the model is.
  if (misses_data() && gain_ - 1 < error_ / 2) misses_ = std::move(entries);
}

std::pair<int, int> FittedNetwork::neighbours(int point) const {
  const int reach = std::max(2, count(frequency_) / 80);
  return {std::max(point - reach, 0), std::min(point + reach + 1, count(frequency_))};
}

ErrorCause FittedNetwork::cause_of(ComplexMatrix misses, double asymmetry) const {
  constexpr double well_above = 3;
  constexpr double rounding = 30 * fit_options.passive_margin;  // What the fit itself may leave.
  constexpr double smooth = 0.8;  // The correlation of an error with five times its noise's power.
  constexpr double widest_lead = 1;  // Radians per sample. More is the alias of a lag.
  const int ports = count(delays_);
  for (int point = 0; point < misses.rows(); ++point) {
    for (int entry = 0; entry < misses.cols(); ++entry) {
      const double delay = delays_[entry / ports] + delays_[entry % ports];
      misses(point, entry) *= std::polar(1.0, two_pi * frequency_[point] * delay);
    }
  }
  const Complex step = mean_step(misses);
  if (asymmetry > error_) return ErrorCause::asymmetry;
  if (error_ < rounding) return ErrorCause::noise;
  if (error_ < (well_above + 1) * excess_) return ErrorCause::gain;
  if (std::abs(step) < smooth) {
    const double noise = well_above * noise_;
    // Echoes of different delays cancel at some lags, and agree at others.
    const bool echoes = std::ranges::any_of(std::array{2, 3, 4, 5, 6}, [&](int lag) {
      return std::abs(mean_step(misses, lag)) > smooth;
    });
    return error_ < noise && !echoes ? ErrorCause::noise : ErrorCause::too_fast;
  }
  // Two poles follow one turn of an echo's phase.
  const double poles_needed = -std::arg(step) * count(frequency_) / pi;
  const bool late = poles_needed > poles() + 4 || std::arg(step) > widest_lead;
  return late ? ErrorCause::too_fast : ErrorCause::not_causal;
}

ComplexMatrix FittedNetwork::misfit(double frequency) const {
  const double size = std::abs(frequency);
  if (misses_.size() == 0 || size < frequency_.front() || size > frequency_.back()) return {};
  const auto around = [&](int point) -> ComplexMatrix {
    const auto [first, end] = neighbours(point);
    return misses_.middleRows(first, end - first).colwise().mean();
  };
  const int next =
      static_cast<int>(std::ranges::lower_bound(frequency_, size) - frequency_.begin());
  ComplexMatrix mean = around(next);
  if (next > 0) {
    mean += (around(next - 1) - mean) * (frequency_[next] - size) /
            (frequency_[next] - frequency_[next - 1]);
  }
  if (frequency < 0) mean = mean.conjugate();
  return mean.reshaped(count(delays_), count(delays_));
}

bool FittedNetwork::surrounds(double frequency) const {
  return count(frequency_) > 2 && frequency > frequency_[1] && frequency < frequency_.end()[-2];
}

bool FittedNetwork::oscillates() const {
  return std::ranges::any_of(
      orders_, [](const Rational& model) { return (model.poles.real().array() > 0).any(); });
}

bool FittedNetwork::has_pole_near(Complex pole) const {
  return std::ranges::any_of(orders_, [&](const Rational& model) {
    return ((model.poles.array() - pole).abs() < std::abs(pole.real()) / 2).any();
  });
}

bool FittedNetwork::has_settled() const {
  constexpr int few = 4;
  const auto within = [&](const Rational& model) {
    const Eigen::ArrayXd sizes = model.poles.array().abs();
    return model.states() <= few * model.ports() && (sizes < 1).all() &&
           (sizes * hertz_ > frequency_.front()).all();
  };
  return !misses_data() && std::ranges::all_of(orders_, within);
}

int FittedNetwork::poles() const {
  std::set<std::pair<double, double>> distinct;
  for (const Rational& model : orders_) {
    for (const Complex pole : model.poles) distinct.emplace(pole.real(), pole.imag());
  }
  return count(distinct);
}

Interpolated FittedNetwork::at(int out, int in, double frequency) const {
  const PortRing::Place& row = ring_.ports[out];
  const PortRing::Place& column = ring_.ports[in];
  Interpolated sum;
  for (int order = 0; order < (std::min(row.cell, column.cell) < 0 ? 1 : ring_.cells); ++order) {
    const auto [value, slope] = orders_[order].entry(row.group, column.group, frequency / hertz_);
    const Complex weight =
        weights_[out * ring_.cells + order] * std::conj(weights_[in * ring_.cells + order]);
    sum = {sum.value + weight * value, sum.slope + weight * slope / hertz_};
  }
  const double lag = two_pi * (delays_[out] + delays_[in]);
  if (lag == 0) return sum;
  const Complex turn = std::polar(1.0, -lag * frequency);
  return {sum.value * turn, (sum.slope - Complex(0, lag) * sum.value) * turn};
}

double FittedNetwork::doubt(double frequency, double signal) const {
  const double size = std::abs(frequency);
  const double beyond = std::max(frequency_.front() - size, size - frequency_.back());
  if (beyond >= 0) {
    const double edge = size < frequency_.back() ? doubts_.front() : doubts_.back();
    const double span = frequency_.back() - frequency_.front();
    const double near = fit_options.near_zero * std::abs(signal);
    const double strict = size < 1.5 * near ? std::max(2 * (size / near - 1), 0.0) : 1;
    const double end = size < frequency_.back() ? frequency_.front() : frequency_.back();
    const double reach = fit_options.trusted_reach * std::lerp(span, std::min(span, end), strict);
    const double share = beyond < reach ? beyond / reach : beyond > 0 ? 1 : 0;
    return edge * std::pow(std::max(complete_doubt() / edge, 1.0), share);
  }
  const auto next = std::ranges::upper_bound(frequency_, size) - frequency_.begin();
  const double below = frequency_[next - 1];
  const double above = frequency_[next];
  const double share = (size - below) / (above - below);
  // An error in a pole's place moves S by the inverse square of the distance from it. So one that
  // lies between two samples magnifies their errors.
  double magnified = 1;
  for (const Complex pole : sharp_poles_) {
    const auto distance = [&](double from) { return std::norm(Complex(0, from) - pole); };
    magnified =
        std::max(magnified, std::lerp(distance(below), distance(above), share) / distance(size));
  }
  const double sampled = std::lerp(doubts_[next - 1], doubts_[next], share);
  return std::max(sampled, std::min(sampled * magnified, complete_doubt()));
}

double FittedNetwork::ignorance(double frequency, double signal) const {
  const double size = std::abs(frequency);
  if (size >= frequency_.front() && size <= frequency_.back()) return 0;
  const double edge = size < frequency_.back() ? doubts_.front() : doubts_.back();
  return edge < complete_doubt() / 2 ? (doubt(size, signal) - edge) / (complete_doubt() - edge) : 1;
}

}  // namespace loopsynth
