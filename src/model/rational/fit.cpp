#include "model/rational/fit.hpp"

#include <numeric>

#include "model/rational/options.hpp"
#include "model/rational/passivity.hpp"
#include "model/rational/port_delays.hpp"

namespace loopsynth {
namespace {

/// A part with gain is taken to be stable on its reference impedances, unless it fits far worse so.
PoleFit poles_for(const Sampling& samples, bool passive, int most) {
  constexpr double far_worse = 1;  // Nepers.
  PoleFit stable = find_poles(samples, true, most);
  if (passive || stable.error <= fit_options.least_error) return stable;
  PoleFit any = find_poles(samples, false, most);
  return any.cost + far_worse < stable.cost ? any : stable;
}

/// Adds a pole of full rank.
void add_spare_pole(Rational& model, Complex pole) {
  const ComplexMatrix identity = ComplexMatrix::Identity(model.ports(), model.ports());
  for (int port = 0; port < model.ports(); ++port) {
    model.add_state(pole, identity.row(port), identity.col(port));
    if (!model.real && pole.imag() != 0)
      model.add_state(std::conj(pole), identity.row(port), identity.col(port));
  }
}

/// Gives each state's input and output one size, so that its square is about the energy stored.
Rational balanced(Rational model) {
  for (int k = 0; k < model.states(); ++k) {
    const double ratio = std::sqrt(model.out.col(k).norm() / model.in.row(k).norm());
    if (!(ratio > 0 && std::isfinite(ratio))) continue;
    model.in.row(k) *= ratio;
    model.out.col(k) /= ratio;
  }
  return model;
}

}  // namespace

std::vector<int> telling_samples(const Sampling& samples, int most) {
  const int points = count(samples.omega);
  std::vector<int> chosen(std::min(points, most));
  std::iota(chosen.begin(), chosen.end(), 0);
  if (points <= most) return chosen;
  std::vector<double> path(points);
  for (int i = 1; i < points; ++i) path[i] = path[i - 1] + (samples.s[i] - samples.s[i - 1]).norm();
  chosen = {0};
  if (!std::isfinite(path.back())) std::ranges::fill(path, 0);
  const auto mark = [&](int i) {
    return static_cast<int>((most - 2) * (path[i] / (path.back() + 1e-300) + 1.0 * i / points) / 2);
  };
  for (int i = 1; i < points; ++i) {
    if (i + 1 == points || mark(i) > mark(i - 1)) chosen.push_back(i);
  }
  return chosen;
}

DelayedPoles find_delays_and_poles(const Sampling& samples, bool passive, bool may_delay) {
  const std::vector<double> longest =
      may_delay ? echo_delays(samples) : std::vector<double>(samples.ports());
  const double turns = 2 * std::ranges::max(longest) / turn_of(samples);
  DelayedPoles best;
  bool at_noise = false;
  const auto consider = [&](double turns_left, int most) {
    std::vector<double> delays = longest;
    for (double& delay : delays) {
      delay -= turns_left * turn_of(samples) / 2;
      if (delay < turn_of(samples) / 20) delay = 0;
    }
    const Sampling rest = without_delays(samples, delays);
    PoleFit poles = poles_for(rest, passive, most);
    if (!best.delays.empty() && poles.cost >= best.poles.cost) return;
    at_noise = poles.error < 2 * white_noise(rest) + fit_options.least_error;
    best = {std::move(delays), std::move(poles)};
  };
  for (const double left : {0.0, 0.5, 1.5}) {
    if (turns > fit_options.least_turns + left && !(at_noise && best.poles.poles.empty()))
      consider(left, fit_options.poles_behind_line);
  }
  for (const double left : {2.0, 6.0}) {
    if (!at_noise && turns > fit_options.long_turns + left) consider(left, fit_options.most_poles);
  }
  if (!at_noise && (best.delays.empty() || 2 * turns < fit_options.most_poles))
    consider(infinity, fit_options.most_poles);
  return best;
}

Rational fit_rational(const Sampling& samples, const PoleFit& poles, double limit) {
  constexpr double fair_price = 1.01;  // What the bound may cost in error without more poles.
  const double error = std::max(poles.error, fit_options.least_error);
  constexpr double loose_price = 1.1;  // Where a further fit takes long.
  Rational model = fit_residues(samples, poles);
  if (rms_error(model, samples) > loose_price * error && samples.ports() > 1 && model.states() > 0)
    model = with_fitted_inputs(model, samples, error);
  // With poles beyond the data a model can shed gain there, at little cost within them. Beside many
  // others, one on each side costs less than trying without them.
  std::vector<Complex> spares{{-1, 2}, {-0.15, 1.2}, {-12, 0}};
  if (const double first = samples.omega.front(); first > 0)
    spares.insert(spares.begin() + 1, Complex(-0.25, 0.7) * first);
  const int at_once = count(poles.poles) > 20 ? 2 : 0;
  const double fair =
      (at_once > 0 ? loose_price : fair_price) * error + 3 * fit_options.passive_margin;
  Rational best;
  double least = infinity;
  for (int added = 0; added <= count(spares) && !(least < fair); ++added) {
    if (added > 0) add_spare_pole(model, spares[added - 1]);
    if (added < at_once) continue;
    Rational eased = bounded_fit(OutputFit(model, samples, error), limit, error);
    if (const double own = rms_error(eased, samples); own < 0.99 * least)
      std::tie(best, least) = std::pair(std::move(eased), own);
  }
  if (!std::isfinite(least)) {
    return {.direct = ComplexMatrix::Zero(samples.ports(), samples.ports()),
            .real = samples.real()};
  }
  return balanced(std::move(best));
}

}  // namespace loopsynth
