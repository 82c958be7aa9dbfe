#include <fmt/core.h>

#include "analysis/scattering.hpp"
#include "goals/assessment.hpp"
#include "io/report/plots.hpp"
#include "model/stop.hpp"

namespace loopsynth {
namespace {

using Style = Series::Style;

Series levels(const Design& design, int probe, Style style, int colour) {
  check_stop();
  Series series{design.probes[probe].name, style, colour, design.frequency};
  for (const Complex value : design.probes[probe].values) series.y.push_back(decibels(value));
  return series;
}

/// Voltages have another scale than power ratios, so they show only where a goal is on them.
std::vector<int> plotted_probes(const Model& model, const Design& design) {
  std::vector<int> shown;
  const bool only_voltages = std::ranges::all_of(model.probes, [](const Probe& probe) {
    return probe.kind == Probe::Kind::voltage || probe.dimension != dimensions::none;
  });
  for (int probe = 0; probe < count(design.probes); ++probe) {
    if (model.probes[probe].dimension != dimensions::none) continue;
    const bool limited = std::ranges::any_of(model.goals, [&](const auto& goal) {
      return goal->role != Goal::Role::target && std::ranges::count(goal->probes, probe) > 0;
    });
    const bool silent = std::ranges::all_of(design.probes[probe].values,
                                            [](Complex value) { return decibels(value) < -200; });
    if (!silent && (only_voltages || limited || model.probes[probe].kind != Probe::Kind::voltage))
      shown.push_back(probe);
  }
  return shown;
}

void add_limits(const Model& model, const Design& design, const std::vector<int>& shown,
                Chart& chart) {
  const Values values = make_values(model, numbers_of(design));
  const auto stub = [&](double at) {
    const Range sweep{design.frequency.front(), design.frequency.back()};
    return 0.012 *
           (chart.x.logarithmic ? at * std::log(sweep.max / sweep.min) : sweep.max - sweep.min);
  };
  bool any = false;
  for (int goal = 0; goal < count(design.goals); ++goal) {
    const GoalScore& score = design.goals[goal];
    if (!score.band.empty()) chart.bands.push_back({score.band[0], score.band[1]});
    for (const Marking& mark : model.goals[goal]->markings(values, score)) {
      if (std::ranges::count(shown, mark.probe) == 0) continue;
      const double extra = mark.band.max > mark.band.min ? 0 : stub(mark.band.min);
      chart.series.push_back(
          {"",
           Style::limit,
           static_cast<int>(std::ranges::find(shown, mark.probe) - shown.begin()),
           {mark.band.min - extra, mark.band.max + extra},
           {mark.level[0], mark.level[1]},
           {},
           {fmt::format("{} of {}", mark.upper ? "maximum" : "minimum",
                        model.probes[mark.probe].name)}});
      any = true;
    }
  }
  if (any) chart.series.push_back({"limit", Style::limit, -1});
  chart.band_name = "band";
}

Axis frequency_axis(const Model& model, const Design& design) {
  Axis axis{"Frequency", "Hz", {}, model.sweep && model.sweep->logarithmic};
  if (design.frequency.size() > 1)
    axis.range = Range{design.frequency.front(), design.frequency.back()};
  return axis;
}

/// A probe that has a unit, in that unit. A delay is real; anything else shows its parts too.
Chart unit_chart(const Model& model, const Design& design, int probe) {
  const Probe& own = model.probes[probe];
  const bool delay = own.dimension == dimensions::time;
  Chart chart{fmt::format("probe-{}", probe + 1),
              own.name,
              frequency_axis(model, design),
              {delay                                     ? "Delay"
               : own.dimension == dimensions::resistance ? "Impedance"
                                                         : "Value",
               unit_symbol(own.dimension)}};
  const auto add = [&](const std::string& name, Style style, const auto& part) {
    Series& series =
        chart.series.emplace_back(Series{name, style, count(chart.series), design.frequency});
    for (const Complex value : design.probes[probe].values) series.y.push_back(part(value));
  };
  if (!delay) add("magnitude", Style::line, [](Complex value) { return std::abs(value); });
  add(delay ? own.name : "real", Style::line, [](Complex value) { return value.real(); });
  if (!delay) add("imaginary", Style::line, [](Complex value) { return value.imag(); });
  add_limits(model, design, {probe}, chart);
  return chart;
}

std::optional<Chart> smith_chart(const Model& model, const Design& design) {
  Chart chart{"smith", "Reflection", {}, {}};
  double radius = 1.15;
  for (int probe = 0; probe < count(design.probes); ++probe) {
    const Probe& own = model.probes[probe];
    if (own.kind != Probe::Kind::scattering || own.in != own.out) continue;
    const std::vector<Complex>& values = design.probes[probe].values;
    // Where a port has gain, 1/Γ* keeps the trace on the chart and its reactance in place.
    const bool gain =
        std::ranges::any_of(values, [](Complex value) { return std::abs(value) > 1.3; }) &&
        std::ranges::all_of(values, [](Complex value) { return std::abs(value) > 0.7; });
    Series series{gain ? "1 / " + own.name + "*" : own.name, Style::line, count(chart.series) / 2};
    for (const Complex value : values) {
      const Complex point = gain ? value / std::max(std::norm(value), 1e-12) : value;
      series.add(point.real(), point.imag());
      radius = std::clamp(1.03 * std::abs(point), radius, 1.4);
    }
    const Series start{chart.series.empty() ? engineering(design.frequency.front(), "Hz") : "",
                       Style::rings,
                       series.colour,
                       {series.x[0]},
                       {series.y[0]}};
    chart.series.push_back(std::move(series));
    chart.series.push_back(start);
  }
  chart.x.range = chart.y.range = Range{-radius, radius};
  chart.smith = Range{design.frequency.front(), design.frequency.back()};
  chart.log_sweep = model.sweep && model.sweep->logarithmic;
  return chart.series.empty() ? std::nullopt : std::optional(chart);
}

Chart spectrum_chart(const Model& model, const OutputSpectrum& spectrum) {
  constexpr double floor = -90;
  Chart chart{"spectrum",
              fmt::format("Spectrum for {} at {}", terminal_name(model, spectrum.drive),
                          engineering(spectrum.frequency, "Hz")),
              {"Signed frequency", "Hz"},
              {"Outgoing power", "dB"}};
  double top = 0;
  for (const auto& [port, lines] : spectrum.by_port) {
    Series& series = chart.series.emplace_back(
        Series{model.elements[port].name, Style::stems, count(chart.series)});
    for (const auto& [harmonic, line] : lines) {
      const double level = decibels(std::sqrt(line.power));
      if (level < floor) continue;
      series.add(line.frequency, level);
      series.notes.push_back(
          terminal_name(model, {true, port, Terminal::Address::hub, 0, harmonic}));
      top = std::max(top, level);
    }
  }
  chart.y.range = Range{floor, top + 6};
  return chart;
}

Chart pole_chart(const Stability& stability) {
  Chart chart{"poles", "Floquet exponents", {"Growth rate", "1/s"}, {"Frequency", "Hz"}};
  Series decaying{"decays", Style::dots, 0};
  Series growing{"grows", Style::dots, 1};
  // Heavily damped poles would squeeze those that matter against the axis.
  std::vector<double> rates;
  for (const Pole& pole : stability.poles) rates.push_back(std::abs(pole.growth_rate));
  std::ranges::sort(rates);
  const double reach = std::max(
      {30 * std::abs(stability.growth_rate.value_or(0)), 1.01 * rates[rates.size() * 2 / 3], 1.0});
  Range shown{0, 0};
  for (const Pole& pole : stability.poles) {
    if (pole.growth_rate < -reach) continue;
    Series& series = pole.growth_rate > 0 ? growing : decaying;
    series.add(pole.growth_rate, pole.frequency);
    series.notes.push_back(pole.azimuthal_order ? fmt::format("m = {}", *pole.azimuthal_order)
                                                : "pole");
    shown = {std::min(shown.min, pole.growth_rate), std::max(shown.max, pole.growth_rate)};
  }
  const double room = 0.1 * std::max(shown.max - shown.min, 1.0);
  chart.x.range = Range{shown.min - room, shown.max + room};
  chart.bands = {{0, chart.x.range->max}};
  chart.band_name = "unstable";
  chart.series = {decaying};
  if (!growing.x.empty()) chart.series.push_back(growing);
  return chart;
}

}  // namespace

Chart response_chart(const Model& model, const Design& design, const Design* before) {
  const bool oscillates = design.stability.verdict == Verdict::unstable;
  Chart chart{"response",
              oscillates ? "Response (never reached: the circuit oscillates)" : "Response",
              frequency_axis(model, design),
              {"Level", "dB"}};
  const std::vector<int> shown = plotted_probes(model, design);
  if (before != nullptr && before->probes.empty()) before = nullptr;
  for (int i = 0; before != nullptr && i < count(shown); ++i) {
    Series& series = chart.series.emplace_back(levels(*before, shown[i], Style::dashed, i));
    series.notes = {std::exchange(series.name, "") + " before"};
  }
  for (int i = 0; i < count(shown); ++i)
    chart.series.push_back(levels(design, shown[i], Style::line, i));
  if (before != nullptr) chart.series.push_back({"before", Style::dashed, -1});
  add_limits(model, design, shown, chart);
  Range span{infinity, -infinity};
  double lowest_limit = infinity;
  for (const Series& series : chart.series) {
    for (const double level : series.y) {
      span = {std::min(span.min, level), std::max(span.max, level)};
      if (series.style == Style::limit) lowest_limit = std::min(lowest_limit, level);
    }
  }
  // A null would stretch the axis without end.
  const double floor = std::min(std::min(span.max, 0.0) - 45, lowest_limit - 10);
  if (span.min < floor) chart.y.range = Range{floor, span.max + 3};
  return chart;
}

std::vector<Chart> design_charts(const Model& model, const Result& result,
                                 const std::optional<OutputSpectrum>& spectrum) {
  const Design& design = result.design;
  std::vector<Chart> charts;
  if (!design.frequency.empty() && !design.probes.empty()) {
    if (std::ranges::count(model.probes, dimensions::none, &Probe::dimension) > 0)
      charts.push_back(response_chart(model, design, result.start ? &*result.start : nullptr));
    for (int probe = 0; probe < count(design.probes); ++probe) {
      if (model.probes[probe].dimension != dimensions::none)
        charts.push_back(unit_chart(model, design, probe));
    }
    if (std::optional<Chart> smith = smith_chart(model, design))
      charts.push_back(std::move(*smith));
    if (spectrum) charts.push_back(spectrum_chart(model, *spectrum));
  }
  if (!design.stability.poles.empty()) charts.push_back(pole_chart(design.stability));
  return charts;
}

}  // namespace loopsynth
