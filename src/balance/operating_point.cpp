#include "balance/operating_point.hpp"

#include <fmt/format.h>

#include "balance/device_waves.hpp"
#include "balance/options.hpp"
#include "balance/pump.hpp"
#include "model/element_type.hpp"
#include "model/stop.hpp"

namespace loopsynth {
namespace {

/// The harmonics of a modulated value's series, by rising total order, and a grid for them.
struct SeriesGrid {
  int terms = 0;
  std::vector<Harmonic> harmonics;
  Torus torus;
};

SeriesGrid series_grid(const Netlist& netlist, int terms) {
  const Model& model = *netlist.model;
  Truncation kept{{}, true};
  for (int tone = 0; tone < count(model.tones); ++tone)
    kept.order.push_back(is_in_use(model, tone) ? terms : 0);
  std::vector<Harmonic> harmonics = netlist.locks.distinct(kept);
  std::ranges::stable_sort(harmonics, {}, total_order);
  Torus torus(harmonics, netlist.locks, torus_options.density);
  return {terms, std::move(harmonics), std::move(torus)};
}

std::array<Dual, 2> range_on(const Torus& torus, const Lumped& device) {
  const std::vector<Wave> waves = torus.waves(device.swing);
  const std::vector<double> samples = torus.sample(device.swing);
  const auto furthest = [&](double sign) {
    return device.law->rest + torus.value_at(device.swing, torus.peak(waves, samples, sign));
  };
  return {furthest(-1), furthest(1)};
}

/// Unbiased junctions under such pumps alone swing alike to both sides, so F′ has no harmonic of an
/// odd total order. It goes by the file's keys, so that it holds at all values.
bool has_even_series(const Model& model) {
  const auto odd_waveform = [](const Tone& tone) {
    return tone.port && tone.coefficients.size() == 1;
  };
  const auto odd_law = [](const Element& element) {
    return !is_nonlinear(element) ||
           (element.type->pump == ElementType::Pump::none && !element.values.contains("bias"));
  };
  return std::ranges::all_of(model.tones, odd_waveform) &&
         std::ranges::all_of(model.elements, odd_law);
}

class Linearisation {
 public:
  explicit Linearisation(Netlist& netlist) : netlist_(netlist) {
    int tones = 0;
    for (int tone = 0; tone < count(netlist.tone_frequencies); ++tone)
      tones += is_in_use(*netlist.model, tone) ? 1 : 0;
    const int longest = balance_orders.longest_series[std::min(tones, 3) - 1];
    even_ = !netlist.locks.any() && has_even_series(*netlist.model);
    asked_ = std::max(netlist.series.value_or(longest), 2);
    grids_.push_back(series_grid(netlist, longest / (tones == 1 ? 4 : 2)));
  }

  void add(Lumped& device, std::vector<Sideband> swing) {
    check_stop();
    const std::vector<Sideband> ideal = device.swing;
    std::ranges::move(swing, std::back_inserter(device.swing));
    const double slope = device.is_junction() ? 1 / device.value.value : device.value.value;
    const double negligible =
        balance_orders.negligible_term * netlist_.model->solver.tolerance * slope;
    for (int level = 0;; ++level) {
      if (level == count(grids_)) grids_.push_back(series_grid(netlist_, 2 * grids_.back().terms));
      SeriesGrid& grid = grids_[level];
      const std::vector<std::vector<Complex>> spectra = change_of_slope(device, ideal, grid);
      int needed = 2;
      for (int i = 0; i < count(grid.harmonics); ++i) {
        if (std::abs(spectra[0][i]) > negligible)
          needed = std::max(needed, total_order(grid.harmonics[i]));
      }
      if (needed + 2 > grid.terms && grid.terms < asked_) continue;
      // In steps, so that a search seldom changes the solver's plan.
      constexpr int step = 4;
      modulate(device, grid, spectra, std::min(asked_, (needed + step) / step * step));
      add_margins(device, grid.torus);
      return;
    }
  }

 private:
  /// The spectrum of what these pumps add to F′, and then those of its slopes. Sets `least` to the
  /// least F′.
  std::vector<std::vector<Complex>> change_of_slope(const Lumped& device,
                                                    const std::vector<Sideband>& ideal,
                                                    SeriesGrid& grid) {
    const DeviceLaw& law = *device.law;
    Torus& torus = grid.torus;
    const int active = netlist_.active;
    std::vector<std::vector<Complex>> samples(active + 1, std::vector<Complex>(torus.points()));
    least_ = infinity;
    for (const bool with_pump : {true, false}) {
      const std::vector<Sideband>& swing = with_pump ? device.swing : ideal;
      const double sign = with_pump ? 1 : -1;
      const std::vector<double> u = torus.sample(swing);
      std::vector<std::vector<double>> moves(active);
      for (int p = 0; p < active; ++p) moves[p] = torus.sample(swing, p);
      DeviceLaw::Taylor own;
      Dual slope;
      for (int i = 0; i < torus.points(); ++i) {
        if (i == 0 || !swing.empty()) {
          own = law.at(law.rest.value + u[i]);
          if (active > 0) slope = law.with_slopes(law.rest.value + u[i])[1];
        }
        if (with_pump) least_ = std::min(least_, own.slope);
        samples[0][i] += sign * own.slope;
        for (int p = 0; p < active; ++p) {
          samples[p + 1][i] +=
              sign * (slope.slope(p) + 2 * own.square * (law.rest.slope(p) + moves[p][i]));
        }
      }
    }
    for (std::vector<Complex>& own : samples) {
      torus.to_spectrum(own.data(), own.data());
      own.resize(grid.harmonics.size());
    }
    return samples;
  }

  void modulate(Lumped& device, const SeriesGrid& grid,
                const std::vector<std::vector<Complex>>& spectra, int terms) const {
    const auto term = [&](int i) {
      ComplexDual own{spectra[0][i].real(), spectra[0][i].imag()};
      for (const std::vector<Complex>& slopes : std::span(spectra).subspan(1)) {
        own.re.slopes.push_back(slopes[i].real());
        own.im.slopes.push_back(slopes[i].imag());
      }
      return own;
    };
    Dual scale = 1;
    if (device.is_junction()) {
      device.value = 1 / (1 / device.value + term(0).re);
      scale = device.value * device.value;
    } else {
      device.value = device.value + term(0).re;
    }
    if (!(device.value.value > 0 && std::isfinite(device.value.value))) {
      const Element& element = netlist_.model->elements[device.owner.element];
      throw NumericalError(
          diagnose(element.where,
                   fmt::format("the pump drives {} so far past its critical current that it is no "
                               "longer an inductance; lower its power",
                               element.name))
              .text());
    }
    device.least = least_ * scale.value;
    std::map<Harmonic, int> places;
    for (int i = 0; i < count(device.sidebands); ++i)
      places.emplace(netlist_.locks.key(device.sidebands[i].offset), i);
    for (int i = 1; i < count(grid.harmonics) && total_order(grid.harmonics[i]) <= terms; ++i) {
      if (even_ && total_order(grid.harmonics[i]) % 2 != 0) continue;
      const ComplexDual own = term(i) * scale;
      const auto known = places.find(netlist_.locks.key(grid.harmonics[i]));
      if (known == places.end()) {
        device.sidebands.push_back({grid.harmonics[i], own});
      } else {
        ComplexDual& sum = device.sidebands[known->second].coefficient;
        sum = {sum.re + own.re, sum.im + own.im};
      }
    }
  }

  void add_margins(const Lumped& device, const Torus& torus) {
    const DeviceLaw& law = *device.law;
    const auto [least, most] = range_on(torus, device);
    const auto add_margin = [&](const Dual& room) {
      netlist_.margins.push_back({room / law.unit + 1e-12, device.owner.element, true});
    };
    add_margin(least - law.lowest.at);
    if (law.highest) add_margin(law.highest->at - most);
  }

  Netlist& netlist_;
  int asked_ = 0;
  bool even_ = false;
  std::vector<SeriesGrid> grids_;  ///< Each twice as fine as the last.
  double least_ = 0;
};

}  // namespace

Netlist make_netlist(const Model& model, const Values& values, const Resolution& resolution) {
  Netlist netlist = lower_model(model, values, resolution);
  if (!has_port_pump(model) || values.pump == 0) return netlist;
  return linearised(std::move(netlist), pump_swings(model, values));
}

Netlist linearised(Netlist netlist, std::vector<std::vector<Sideband>> swings) {
  Linearisation linearisation(netlist);
  auto swing = swings.begin();
  for (Lumped& part : netlist.lumped) {
    if (part.law) linearisation.add(part, std::move(*swing++));
  }
  return netlist;
}

std::array<Dual, 2> swing_range(const Netlist& netlist, const Lumped& device) {
  std::vector<Harmonic> harmonics;
  harmonics.reserve(device.swing.size());
  for (const Sideband& own : device.swing) harmonics.push_back(own.offset);
  return range_on(Torus(harmonics, netlist.locks, 2 * torus_options.density), device);
}

}  // namespace loopsynth
