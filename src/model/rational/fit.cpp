#include "model/rational/fit.hpp"

#include <numeric>

#include "model/rational/options.hpp"
#include "model/rational/passivity.hpp"
#include "model/rational/port_delays.hpp"
#include "model/rational/reduction.hpp"

namespace loopsynth {
namespace {

/// A part with gain is taken to be stable on its reference impedances, unless it fits far worse so.
PoleFit poles_for(const Sampling& samples, const GainBound& bound, int most) {
  constexpr double far_worse = 1;  // Nepers.
  PoleFit stable = find_poles(samples, bound, true, most);
  if (bound.passive || stable.error <= fit_options.least_error) return stable;
  PoleFit any = find_poles(samples, bound, false, most);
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

struct DelayedPoles {
  std::vector<double> delays;
  PoleFit poles;  ///< Of what is left.
};

/// Those that explain the samples at the least cost. Only passive ones must be stable.
DelayedPoles find_delays_and_poles(const Sampling& samples, const GainBound& bound,
                                   bool may_delay) {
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
    PoleFit poles = poles_for(rest, bound, most);
    if (!best.delays.empty() && poles.cost >= best.poles.cost) return;
    at_noise =
        poles.error < 2 * std::hypot(white_noise(rest), bound.excess) + fit_options.least_error;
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

/// A model, and its error against the samples.
struct RatedModel {
  Rational model;
  double error = infinity;
};

/// The best fit of the model's outputs whose gain is nowhere above `limit`. With poles beyond the
/// data a model can shed gain there, at little cost within them. So such poles are added until the
/// error is `fair`, and the first `at_once` of them in any case.
RatedModel bounded_with_spares(Rational model, const Sampling& samples, double limit,
                               double free_error, double fair, int at_once) {
  constexpr double hopeless = 10;  // More spare poles never make up for such a factor.
  constexpr double dearest = 40;   // Of gain beyond the data, against its usual price.
  std::vector<Complex> spares{{-1, 2}, {-0.15, 1.2}, {-12, 0}};
  if (const double first = samples.omega.front(); first > 0)
    spares.insert(spares.begin() + 1, Complex(-0.25, 0.7) * first);
  RatedModel best{{.direct = 0.0 * model.direct, .real = model.real}};
  for (int added = 0; added <= count(spares) && !(best.error < fair); ++added) {
    if (added > 0) add_spare_pole(model, spares[added - 1]);
    if (added < at_once) continue;
    if (added > 2 && best.error > hopeless * fair) break;
    // Once the bound has cost much, gain beyond the data is priced by the error that is likely.
    const double likely = std::isfinite(best.error) ? best.error / 2 : 0;
    const double error = std::clamp(likely, free_error, dearest * free_error);
    Rational eased = bounded_fit(OutputFit(model, samples, error), limit,
                                 std::min(error, hopeless * free_error));
    const double own = rms_error(eased, samples);
    // More poles can only be worse where the planes do not close in, and they would not with more.
    if (added > 1 && own > 2 * best.error) break;
    if (own < 0.99 * best.error) best = {std::move(eased), own};
  }
  return best;
}

/// Its gain is nowhere above `limit`.
Rational fit_rational(const Sampling& samples, const PoleFit& poles, double limit) {
  constexpr double fair_price = 1.01;  // What the bound may cost in error without more poles.
  constexpr double loose_price = 1.1;  // Where a further fit takes long.
  constexpr double spare_states_price = 1.5;  // What it is worth in error to be rid of them.
  const double error = std::max(poles.error, fit_options.least_error);
  Rational model = fit_residues(samples, poles);
  if (rms_error(model, samples) > loose_price * error && samples.ports() > 1 && model.states() > 0)
    model = with_fitted_inputs(model, samples, error);
  // Beside many poles, a spare one on each side costs less than trying without them.
  const int at_once = count(poles.poles) > 20 ? 2 : 0;
  const double fair =
      (at_once > 0 ? loose_price : fair_price) * error + 3 * fit_options.passive_margin;
  const double reducible = std::max(fair, fit_options.least_reduced_error);
  RatedModel reduced;
  if (order_of(poles.poles) <= fit_options.reducible_poles * samples.ports()) {
    if (const std::optional<Rational> fewer = with_fewer_states(model, samples, reducible))
      reduced = bounded_with_spares(*fewer, samples, limit, error, reducible + 0.02 * error, 0);
  }
  if (reduced.error < spare_states_price * reducible) return balanced(std::move(reduced.model));
  RatedModel whole = bounded_with_spares(std::move(model), samples, limit, error, fair, at_once);
  return balanced(std::move((reduced.error < whole.error ? reduced : whole).model));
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

// Poles are sought without the bound. Where it then costs most of the error, many of them follow
// what no bounded model can. So they are sought again, for an error that is within reach.
DelayedModel fit_model(const Sampling& samples, GainBound bound, bool may_delay) {
  constexpr int most_attempts = 4;
  constexpr double within_reach = 3;
  constexpr double strict_price = 0.3;
  constexpr double worth_fewer_poles = 1.2;
  DelayedModel best;
  double least = infinity;
  for (int attempt = 0; attempt < most_attempts; ++attempt) {
    const DelayedPoles found = find_delays_and_poles(samples, bound, may_delay);
    const Sampling rest = without_delays(samples, found.delays);
    Rational model = fit_rational(rest, found.poles, bound.limit);
    const double error = rms_error(model, rest);
    if (attempt == 0 || error < worth_fewer_poles * least) best = {found.delays, std::move(model)};
    least = std::min(least, error);
    if (!(error > within_reach * (found.poles.error + fit_options.passive_margin))) break;
    bound.price = strict_price;
    bound.excess = found.poles.error * std::clamp(error / found.poles.error / 8, 1.5, 30.0);
  }
  return best;
}

}  // namespace loopsynth
