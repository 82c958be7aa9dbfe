#include "analysis/pump_loads.hpp"

#include "analysis/options.hpp"
#include "analysis/scattering.hpp"
#include "balance/pump.hpp"
#include "model/element_type.hpp"

namespace loopsynth {
namespace {

/// Those of a positive frequency, up to a low total order.
std::vector<Harmonic> loaded_harmonics(const Model& model, const Values& values,
                                       const Netlist& netlist) {
  const std::vector<double> frequencies = tone_frequencies(model, values);
  Truncation kept{{}, true};
  for (int tone = 0; tone < count(model.tones); ++tone) {
    kept.order.push_back(!is_in_use(model, tone)
                             ? 0
                             : std::max(pump_load_options.highest[count(model.tones) > 1 ? 1 : 0],
                                        count(model.tones[tone].coefficients)));
  }
  std::vector<Harmonic> harmonics = netlist.locks.distinct(kept);
  std::erase_if(harmonics, [&](const Harmonic& harmonic) {
    return frequency_of(harmonic, frequencies) <= 1e-9 * frequencies.front();
  });
  return harmonics;
}

/// The mean square of each device's swing, in the units of its law.
std::vector<Dual> swing_squares(const Model& model, const Values& values) {
  const std::vector<std::vector<Sideband>> swings = pump_swings(model, values);
  std::vector<Dual> squares;
  for (const Lumped& part : lower_model(model, values.without_slopes()).lumped) {
    if (!part.law) continue;
    Dual sum = 1e-30;
    for (const auto& [offset, term] : swings[squares.size()])
      sum = sum + term.re * term.re + term.im * term.im;
    squares.push_back(sum / std::pow(part.law->unit.value, 2));
  }
  return squares;
}

Dual with_slope(double value, int index, double slope = 1) {
  Dual dual = value;
  dual.slopes.resize(index + 1);
  dual.slopes[index] = slope;
  return dual;
}

}  // namespace

PumpLoadSpace::PumpLoadSpace(const Model& model, const Values& values,
                             std::optional<double> reflection)
    : model_(model), values_(values) {
  values_.whole_loop = values_.whole_loop || model.cells > 1;
  const Netlist netlist = lower_model(model, values_, {lock_truncation(model)});
  const std::vector<Harmonic> harmonics = loaded_harmonics(model, values_, netlist);
  const bool stated = has_mismatch(model);
  for (const Lumped& port : netlist.lumped) {
    if (!port.port || (stated && !port.reflection)) continue;
    const Dual largest = reflection ? Dual(*reflection) : port.reflection.value_or(0);
    if (largest.value == 0) continue;
    for (const Harmonic& harmonic : harmonics) {
      const bool driven = std::ranges::any_of(port.source, [&](const Sideband& source) {
        return netlist.same(source.offset, harmonic);
      });
      channels_.push_back(
          {{port.owner.element, port.owner.cell, harmonic}, largest, 1 / port.value.value, driven});
    }
  }
}

Values PumpLoadSpace::loaded(std::span<const Complex> shares) const {
  Values values = values_;
  for (int i = 0; i < size(); ++i) {
    const Channel& channel = channels_[i];
    PumpLoad& load = values.pump_loads.emplace_back(channel.place);
    load.reflection = ComplexDual{shares[i].real(), shares[i].imag()} * channel.largest;
    load.transmission = sqrt(1 - std::norm(shares[i]) * channel.largest * channel.largest);
  }
  return values;
}

Values PumpLoadSpace::trial(std::span<const Complex> shares, bool slopes) const {
  Values values = loaded(shares).without_slopes();
  if (!slopes) return values;
  values.active = 2 * size();
  for (int i = 0; i < size(); ++i) {
    PumpLoad& load = values.pump_loads[i];
    load.reflection = {with_slope(load.reflection.re.value, 2 * i),
                       with_slope(load.reflection.im.value, 2 * i + 1)};
    const double passed = load.transmission.value;
    if (channels_[i].driven) load.transmission = with_slope(passed, values.active++, passed);
  }
  return values;
}

// Γ takes the phase of its gradient w. A driven channel gains |w|·ρ + c·ln √(1 − ρ²) from a size ρ,
// which is most where |w|·(1 − ρ²) = c·ρ.
std::vector<Complex> PumpLoadSpace::best_for(const Dual& objective) const {
  std::vector<Complex> shares(channels_.size());
  for (int i = 0, driven = 2 * size(); i < size(); ++i) {
    const Complex w(objective.slope(2 * i), objective.slope(2 * i + 1));
    const double c = channels_[i].driven ? objective.slope(driven++) : 0;
    if (c >= 0 && std::abs(w) < pump_load_options.negligible) continue;
    const double best = c > 0 ? 2 * std::abs(w) / (c + std::hypot(c, 2 * std::abs(w))) : 1;
    shares[i] = std::polar(std::min(best / channels_[i].largest.value, 1.0), std::arg(w));
  }
  return shares;
}

std::vector<Complex> PumpLoadSpace::worst(const LoadObjective& objective,
                                          std::vector<Complex> start) const {
  std::vector<Complex> shares = std::move(start);
  for (int step = 0; step < pump_load_options.most_steps && size() > 0; ++step) {
    const Dual here = objective(trial(shares, true));
    std::vector<Complex> next = best_for(here);
    double gain = objective(trial(next, false)).value - here.value;
    for (int halving = 0;
         halving < pump_load_options.most_halvings && gain < -pump_load_options.least_gain;
         ++halving) {
      // Along the rim of the disc, since the worst loads mostly lie there.
      for (int i = 0; i < size(); ++i) {
        next[i] = std::polar(std::midpoint(std::abs(shares[i]), std::abs(next[i])),
                             std::arg(shares[i] + next[i]));
      }
      gain = objective(trial(next, false)).value - here.value;
    }
    if (gain > 0) shares = std::move(next);
    if (!(gain > pump_load_options.least_gain)) break;
  }
  return shares;
}

std::vector<std::vector<Complex>> PumpLoadSpace::widest_swings() const {
  const std::vector<Complex> matched(channels_.size());
  const std::vector<Dual> squares = swing_squares(model_, trial(matched, false));
  const auto together = [&](const Values& values) {
    Dual sum;
    for (const Dual& square : swing_squares(model_, values)) sum = sum + square;
    return log(sum) / 2;
  };
  std::vector<std::vector<Complex>> all{worst(together, matched)};
  if (count(squares) < 2) return all;
  const auto widest = std::ranges::max_element(squares, {}, &Dual::value) - squares.begin();
  const auto alone = [&](const Values& values) {
    return log(swing_squares(model_, values)[widest]) / 2;
  };
  std::vector<Complex> other = worst(alone, matched);
  const auto alike = [](Complex a, Complex b) { return std::abs(a - b) < 0.1; };
  if (!std::ranges::equal(other, all.front(), alike)) all.push_back(std::move(other));
  return all;
}

std::vector<LoadPoint> PumpLoadSpace::describe(std::span<const Complex> shares) const {
  const std::vector<double> frequencies = tone_frequencies(model_, values_);
  std::vector<LoadPoint> points;
  for (int i = 0; i < size(); ++i) {
    const Channel& channel = channels_[i];
    const Complex reflection = shares[i] * channel.largest.value;
    if (reflection == 0.0) continue;
    const Element& port = model_.elements[channel.place.element];
    points.push_back({port.hub || model_.cells == 1
                          ? port.name
                          : terminal_name(model_, {true, channel.place.element,
                                                   Terminal::Address::cell, channel.place.cell}),
                      frequency_of(channel.place.harmonic, frequencies), reflection,
                      (1.0 + reflection) / (1.0 - reflection) * channel.impedance});
  }
  std::ranges::stable_sort(points, {}, &LoadPoint::frequency);
  return points;
}

}  // namespace loopsynth
