#include "model/rational/port_delays.hpp"

#include "model/rational/options.hpp"
#include "model/stop.hpp"

namespace loopsynth {
namespace {

/// When an entry first answers an impulse, and how strongly it does at most.
struct Echo {
  int out = 0;
  int in = 0;
  double time = 0;
  double size = 0;
};

/// The envelope of an entry's response to an impulse, under a Hann window.
class Envelope {
 public:
  Envelope(const Sampling& samples, int out, int in) : omega_(samples.omega) {
    const int last = count(omega_) - 1;
    const double span = omega_[last] - omega_[0];
    for (int i = 0; i <= last; ++i) {
      const double width = omega_[std::min(i + 1, last)] - omega_[std::max(i - 1, 0)];
      weighted_.push_back(samples.s[i](out, in) * width / span *
                          std::pow(std::sin(pi * (omega_[i] - omega_[0]) / span), 2));
    }
  }

  [[nodiscard]] double at(double time) const {
    Complex sum;
    for (int i = 0; i < count(omega_); ++i) sum += weighted_[i] * std::polar(1.0, omega_[i] * time);
    return std::abs(sum);
  }

  /// At 0, `step`, 2·`step`, …
  [[nodiscard]] std::vector<double> scan(double step, int steps) const {
    std::vector<Complex> sums(steps);
    for (int i = 0; i < count(omega_); ++i) {
      const Complex turn = std::polar(1.0, omega_[i] * step);
      Complex term = weighted_[i];
      for (Complex& sum : sums) sum += std::exchange(term, term * turn);
    }
    std::vector<double> sizes(steps);
    std::ranges::transform(sums, sizes.begin(), [](Complex sum) { return std::abs(sum); });
    return sizes;
  }

  [[nodiscard]] double peak_near(double time, double step) const {
    for (int pass = 0; pass < 4; ++pass, step /= 8) {
      const double before = at(time - step);
      const double after = at(time + step);
      const double bend = 2 * at(time) - before - after;
      if (bend > 0) time += step * std::clamp((after - before) / (2 * bend), -1.0, 1.0);
    }
    return std::max(time, 0.0);
  }

 private:
  const std::vector<double>& omega_;
  std::vector<Complex> weighted_;
};

std::vector<Echo> first_echoes(const Sampling& samples, double turn) {
  constexpr double first_share = 0.2;  // Of the strongest; well above the window's side lobes.
  constexpr int per_turn = 2;
  const std::vector<double>& omega = samples.omega;
  double widest = 0;
  for (int i = 1; i < count(omega); ++i) widest = std::max(widest, omega[i] - omega[i - 1]);
  // Later echoes alias.
  const int steps = static_cast<int>(0.8 * per_turn * two_pi / widest / turn) + 1;
  std::vector<Echo> echoes;
  for (int entry = 0; entry < samples.ports() * samples.ports(); ++entry) {
    check_stop();
    Echo& echo = echoes.emplace_back(Echo{entry / samples.ports(), entry % samples.ports()});
    const Envelope envelope(samples, echo.out, echo.in);
    const std::vector<double> sizes = envelope.scan(turn / per_turn, steps);
    echo.size = std::ranges::max(sizes);
    int first = 0;
    while (first + 1 < steps &&
           (sizes[first] < first_share * echo.size || sizes[first + 1] > sizes[first]))
      ++first;
    echo.time = envelope.peak_near(first * turn / per_turn, turn / per_turn);
  }
  return echoes;
}

/// All ports' delays rise together, and each stops where an echo that is louder than `faint` does.
std::vector<double> longest_delays(std::vector<Echo> echoes, int ports, double faint) {
  std::erase_if(echoes, [&](const Echo& echo) { return echo.size <= faint; });
  std::vector<double> delays(ports);
  std::vector<int> rising(ports);
  for (const Echo& echo : echoes) rising[echo.out] = rising[echo.in] = 1;
  while (std::ranges::count(rising, 1) > 0) {
    const auto room = [&](const Echo& echo) {
      const int ends = rising[echo.out] + rising[echo.in];
      return ends == 0 ? infinity : (echo.time - delays[echo.out] - delays[echo.in]) / ends;
    };
    const Echo tightest = std::ranges::min(echoes, {}, room);
    const double rise = std::max(room(tightest), 0.0);
    for (int port = 0; port < ports; ++port) delays[port] += rising[port] * rise;
    rising[tightest.out] = rising[tightest.in] = 0;
  }
  return delays;
}

}  // namespace

std::vector<double> echo_delays(const Sampling& samples) {
  std::vector<double> delays(samples.ports());
  if (count(samples.omega) < 8) return delays;
  const double turn = turn_of(samples);
  const std::vector<Echo> echoes = first_echoes(samples, turn);
  const double loudest = std::ranges::max(echoes, {}, &Echo::size).size;
  // A connector's echo at the near end forbids any delay, but may be the lesser error.
  for (const double faint : {1e-3, 0.1}) {
    if (2 * std::ranges::max(delays) < fit_options.least_turns * turn)
      delays = longest_delays(echoes, samples.ports(), faint * loudest);
  }
  return delays;
}

Sampling without_delays(Sampling samples, const std::vector<double>& delays) {
  const int points = count(samples.omega);
  for (int i = 0; i < samples.size(); ++i) {
    ComplexMatrix& s = i < points ? samples.s[i] : samples.mirrored[i - points];
    for (int port = 0; port < count(delays); ++port) {
      const Complex turn = std::polar(1.0, samples.omega_of(i) * delays[port]);
      s.row(port) *= turn;
      s.col(port) *= turn;
    }
  }
  return samples;
}

}  // namespace loopsynth
