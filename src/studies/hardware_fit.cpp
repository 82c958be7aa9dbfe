#include "studies/hardware_fit.hpp"

#include <fmt/core.h>

#include "analysis/convergence.hpp"
#include "analysis/probe_solver.hpp"
#include "analysis/scattering.hpp"
#include "model/random.hpp"
#include "search/drivers.hpp"
#include "solver/dense.hpp"
#include "solver/parallel.hpp"

namespace loopsynth {
namespace {

/// The variables are the fitted parameters over their ranges, then each port's delay in periods
/// of the highest frequency.
class Misfit {
 public:
  Misfit(const Model& model, const Network& data, const std::vector<Terminal>& ports,
         std::vector<bool> blank, std::vector<int> fitted, const Truncation& truncation)
      : model_(model),
        data_(data),
        fitted_(std::move(fitted)),
        terminals_(ports),
        ports_(count(ports)),
        blank_(std::move(blank)),
        solver_(model, scattering_probes(ports), truncation, start_values(model)) {}

  [[nodiscard]] std::vector<double> numbers(std::span<const double> x) const {
    std::vector<double> result = start_numbers(model_);
    for (int i = 0; i < count(fitted_); ++i)
      result[fitted_[i]] = std::lerp(range(i).min, range(i).max, x[i]);
    return result;
  }

  [[nodiscard]] bool is_blank(int entry) const { return blank_[entry]; }
  [[nodiscard]] const Range& range(int i) const { return *model_.parameters[fitted_[i]].fit; }

  /// With `magnitudes`, phases are ignored, and so are the delays.
  bool residuals(std::span<const double> x, bool slopes, bool magnitudes,
                 std::vector<Dual>& result) {
    const bool valid = Findings().attempt([&] {
      solver_.bind(make_values(model_, numbers(x), slopes ? fitted_ : std::vector<int>()));
      solver_.evaluate(data_.frequency, slopes, response_);
      // The model is brought to the data, and not the reverse, which would need all of their
      // entries and would mix the fixture's delays into them.
      renormalize(response_, port_impedances(model_, solver_.values(), terminals_),
                  data_.reference);
    });
    result.clear();
    for (int entry = 0; valid && entry < ports_ * ports_; ++entry) {
      for (int point = 0; !blank_[entry] && point < count(data_.frequency); ++point) {
        const ComplexDual s = modelled(x, entry, point, slopes);
        const Complex measured = data_.at(point, entry / ports_, entry % ports_);
        if (magnitudes) {
          result.push_back(sqrt(s.re * s.re + s.im * s.im + 1e-20) - std::abs(measured));
        } else {
          result.push_back(s.re - measured.real());
          result.push_back(s.im - measured.imag());
        }
      }
    }
    return valid;
  }

  /// At the last evaluation, with the fixture.
  [[nodiscard]] ComplexDual modelled(std::span<const double> x, int entry, int point,
                                     bool slopes) const {
    const Complex turn = -Complex(0, two_pi) * data_.frequency[point] / data_.frequency.back();
    const std::array<int, 2> delays{count(fitted_) + entry / ports_,
                                    count(fitted_) + entry % ports_};
    const bool delayed = count(x) > count(fitted_);
    const Complex fixture = delayed ? std::exp(turn * (x[delays[0]] + x[delays[1]])) : 1;
    const Complex value = response_.value(entry, point) * fixture;
    std::vector<Complex> derivatives(slopes ? x.size() : 0);
    for (int i = 0; slopes && i < count(fitted_); ++i)
      derivatives[i] = response_.slopes(entry, point)[i] * fixture * (range(i).max - range(i).min);
    for (const int delay : delays) {
      if (slopes && delayed) derivatives[delay] += turn * value;
    }
    ComplexDual result{value.real(), value.imag()};
    for (const Complex derivative : derivatives) {
      result.re.slopes.push_back(derivative.real());
      result.im.slopes.push_back(derivative.imag());
    }
    return result;
  }

  /// The delay has a local best every half period, so each port's is scanned for, in turn.
  void scan_delays(std::vector<double>& x, double longest) const {
    const int first = count(x);
    x.resize(first + ports_);
    for (int port = 0; port < ports_; ++port) {
      std::pair<double, double> best{-infinity, 0};
      for (const double delay :
           linspace(-0.1 * longest, longest, static_cast<int>(40 * longest) + 2)) {
        x[first + port] = delay;
        best = std::max(best, {agreement(x, port), delay});
      }
      x[first + port] = best.second;
    }
  }

 private:
  [[nodiscard]] double agreement(std::span<const double> x, int port) const {
    double sum = 0;
    for (int other = 0; other <= port; ++other) {
      for (const int entry : {port * ports_ + other, other * ports_ + port}) {
        for (int point = 0; point < count(data_.frequency); ++point) {
          sum += (modelled(x, entry, point, false).value() *
                  std::conj(data_.at(point, entry / ports_, entry % ports_)))
                     .real();
        }
      }
    }
    return sum;
  }

  const Model& model_;
  const Network& data_;
  std::vector<int> fitted_;
  const std::vector<Terminal>& terminals_;
  int ports_;
  std::vector<bool> blank_;  ///< The entries that were not measured.
  ProbeSolver solver_;
  Response response_;
};

/// In periods of the highest frequency: beyond it the data's spacing would alias.
double longest_delay(const Network& data) {
  const double spacing =
      (data.frequency.back() - data.frequency.front()) / std::max(count(data.frequency) - 1, 1);
  return std::clamp(data.frequency.back() / (4 * spacing), 0.5, 40.0);
}

double descend(Misfit& misfit, std::vector<double>& x, bool delays, double longest) {
  std::vector<Range> bounds(x.size(), {0, 1});
  std::vector<Dual> unused;
  const auto run = [&](bool magnitudes) {
    return least_squares(
        [&](std::span<const double> at, bool slopes, std::vector<Dual>& result) {
          return misfit.residuals(at, slopes, magnitudes, result);
        },
        x, bounds, {100, magnitudes ? 1e-4 : 1e-9});
  };
  if (delays) {
    run(true);
    if (!misfit.residuals(x, false, true, unused)) return infinity;
    misfit.scan_delays(x, longest);
    for (std::size_t i = bounds.size(); i < x.size(); ++i) bounds.push_back({x[i] - 1, x[i] + 1});
  }
  return run(false);
}

/// Standard deviations of the variables, from σ²·(JᵀJ)⁻¹. They are huge along a null direction.
std::vector<double> deviations(const std::vector<Dual>& residuals, int size,
                               double sum_of_squares) {
  ComplexMatrix normal = ComplexMatrix::Zero(size, size);
  for (const Dual& residual : residuals) {
    for (int entry = 0; entry < size * size; ++entry) {
      normal(entry / size, entry % size) +=
          residual.slope(entry / size) * residual.slope(entry % size);
    }
  }
  const double floor = 1e-13 * normal.real().trace() + 1e-300;
  const ComplexMatrix identity = ComplexMatrix::Identity(size, size);
  const ComplexMatrix inverse = solve_dense(normal + floor * identity, identity);
  const double variance = sum_of_squares / std::max(count(residuals) - size, 1);
  std::vector<double> result(size);
  for (int i = 0; i < size; ++i) {
    const double spread = std::abs(inverse(i, i));
    result[i] = spread * floor > 1e-3 ? infinity : std::sqrt(variance * spread);
  }
  return result;
}

/// Second differences along the frequency axis cancel a smooth misfit, and keep the noise.
double noise_in(const std::vector<Dual>& residuals, int points) {
  double sum = 0;
  int terms = 0;
  for (int i = 0; i + 4 < count(residuals); ++i) {
    if (i / 2 % points + 2 >= points) continue;
    sum +=
        std::pow(residuals[i].value - 2 * residuals[i + 2].value + residuals[i + 4].value, 2) / 6;
    ++terms;
  }
  return terms > 0 ? std::sqrt(2 * sum / terms) : 0;
}

Fit summarize(const Model& model, const Network& data, Misfit& misfit,
              const std::vector<int>& fitted, const std::vector<Terminal>& ports,
              const std::vector<double>& x, double sum_of_squares) {
  std::vector<Dual> residuals;
  misfit.residuals(x, true, false, residuals);
  Fit fit;
  fit.residual = std::sqrt(2 * sum_of_squares / count(residuals));
  fit.noise = noise_in(residuals, count(data.frequency));
  fit.good = fit.residual < std::clamp(1.5 * fit.noise, 0.01, 0.1);
  const std::vector<double> spreads = deviations(residuals, count(x), sum_of_squares);
  for (int i = 0; i < count(x); ++i) {
    const bool delay = i >= count(fitted);
    const double unit =
        delay ? 1 / data.frequency.back() : misfit.range(i).max - misfit.range(i).min;
    const FittedValue value{
        delay ? terminal_name(model, ports[i - count(fitted)]) : model.parameters[fitted[i]].name,
        delay ? x[i] * unit : misfit.numbers(x)[fitted[i]],
        std::isfinite(spreads[i]) ? std::optional(spreads[i] * unit) : std::nullopt,
        spreads[i] < 0.2, !delay && std::min(x[i], 1 - x[i]) < 1e-3};
    (delay ? fit.delays : fit.values).push_back(value);
  }
  fit.frequency = data.frequency;
  int in = 0;
  while (in + 1 < count(ports) && misfit.is_blank(in * count(ports) + in) &&
         misfit.is_blank((in + 1) * count(ports) + in))
    ++in;
  for (int out = 0; out < std::min(count(ports), 6); ++out) {
    if (misfit.is_blank(out * count(ports) + in)) continue;
    const Trace named{fmt::format("S{}{}", out + 1, in + 1)};
    fit.measured.push_back(named);
    fit.fitted.push_back(named);
    for (int point = 0; point < count(data.frequency); ++point) {
      fit.measured.back().values.push_back(data.at(point, out, in));
      fit.fitted.back().values.push_back(
          misfit.modelled(x, out * count(ports) + in, point, false).value());
    }
  }
  return fit;
}

}  // namespace

Fit fit_hardware(const Model& model, const Network& measured, const std::vector<Terminal>& ports,
                 bool delays, int threads) {
  std::vector<int> fitted;
  std::vector<double> nominal;
  for (int i = 0; i < count(model.parameters); ++i) {
    const Parameter& parameter = model.parameters[i];
    if (!parameter.fit) continue;
    fitted.push_back(i);
    nominal.push_back(std::clamp(
        (parameter.value - parameter.fit->min) / (parameter.fit->max - parameter.fit->min), 0.0,
        1.0));
  }
  if (fitted.empty()) {
    fail(model.where,
         R"(a fit needs a [fit] table, with lines such as C0 = { min = "7 pF", max = "9 pF" })");
  }
  if (measured.frequency.back() <= 0) throw InputError("a fit needs data above 0 Hz");
  const Values start = start_values(model);
  const Network data = renormalized(measured);
  const std::vector<bool> blank = blank_entries(measured);
  if (std::ranges::count(blank, false) == 0)
    throw InputError("the measurement holds nothing but zeros");
  const Truncation truncation =
      choose_truncation(model, start, linspace(data.frequency.front(), data.frequency.back(), 32));

  const int starts = 2 + 2 * count(fitted);
  std::vector<std::pair<double, std::vector<double>>> found(starts);
  parallel_for(starts, threads, [&](int index, int /*worker*/) {
    Misfit misfit(model, data, ports, blank, fitted, truncation);
    std::vector<double> x = index == 0 ? nominal : spread_point(index, nominal);
    const double sum = descend(misfit, x, delays, longest_delay(data));
    found[index] = {sum, x};
  });
  // The start from the file's values wins a tie, which matters where the data leave a value open.
  const auto& least = std::ranges::min(found);
  const auto& best = found[0].first <= least.first * (1 + 1e-4) + 1e-18 ? found[0] : least;
  if (!std::isfinite(best.first))
    fail(model.where, "no values within the ranges of [fit] give a valid circuit");
  Misfit misfit(model, data, ports, blank, fitted, truncation);
  return summarize(model, data, misfit, fitted, ports, best.second, best.first);
}

}  // namespace loopsynth
