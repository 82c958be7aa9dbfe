#include <fmt/format.h>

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
  const Trace& trace = design.probes[probe];
  for (int point = 0; point < count(trace.values); ++point) series.y.push_back(trace.db(point));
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

Chart power_level_chart(const Model& model, const Design& design, int probe) {
  Chart chart{fmt::format("probe-{}", probe + 1),
              model.probes[probe].name,
              frequency_axis(model, design),
              {"Power", "dBm"},
              {levels(design, probe, Style::line, 0)}};
  add_limits(model, design, {probe}, chart);
  return chart;
}

/// A probe that has a unit, in that unit. A delay is real; anything else shows its parts too.
Chart unit_chart(const Model& model, const Design& design, int probe) {
  const Probe& own = model.probes[probe];
  if (own.dimension == dimensions::power_level) return power_level_chart(model, design, probe);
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

/// Where a port has gain, 1/Γ* keeps the trace on the chart, its reactance in place, and itself in
/// one piece at the rim. Those stretches are dashed.
void add_reflection(const Design& design, int probe, int colour, Chart& chart) {
  const Trace& trace = design.probes[probe];
  const auto gains = [&](int point) { return std::abs(trace.values[point]) > 1.001; };
  const auto folded = [&](int point) {
    return trace.values[point] / std::max(std::norm(trace.values[point]), 1.0);
  };
  std::array<bool, 2> named{};
  const int points = count(trace.values);
  for (int first = 0, last = 0; first < points; first = last + 1) {
    const bool gain = gains(first);
    for (last = first; last + 1 < points && gains(last + 1) == gain;) ++last;
    const int end = std::min(last + 1, points - 1);
    const std::string name = gain ? "1 / " + trace.name + "*" : trace.name;
    Series series{std::exchange(named[gain ? 1 : 0], true) ? "" : name,
                  gain ? Style::dashed : Style::line, colour};
    series.notes = {name};
    series.sweep = Range{design.frequency[first], design.frequency[end]};
    for (int point = first; point <= end; ++point)
      series.add(folded(point).real(), folded(point).imag());
    if (first < end || points == 1) chart.series.push_back(std::move(series));
  }
  chart.series.push_back({colour == 0 ? engineering(design.frequency.front(), "Hz") : "",
                          Style::rings,
                          colour,
                          {folded(0).real()},
                          {folded(0).imag()}});
}

std::optional<Chart> smith_chart(const Model& model, const Design& design) {
  constexpr double radius = 1.2;  // With the labels at the rim.
  Chart chart{"smith", "Reflection", {}, {}};
  for (int probe = 0, colour = 0; probe < count(design.probes); ++probe) {
    const Probe& own = model.probes[probe];
    if (own.kind == Probe::Kind::scattering && own.in == own.out)
      add_reflection(design, probe, colour++, chart);
  }
  chart.x.range = chart.y.range = Range{-radius, radius};
  chart.smith = true;
  chart.log_sweep = model.sweep && model.sweep->logarithmic;
  return chart.series.empty() ? std::nullopt : std::optional(chart);
}

/// "f − 2·pump"
std::string sideband_name(const Model& model, const Harmonic& harmonic) {
  std::string name = "f";
  for (int tone = 0; tone < count(model.tones); ++tone) {
    const int steps = std::abs(harmonic[tone]);
    if (steps == 0) continue;
    name += fmt::format(" {} {}{}", harmonic[tone] < 0 ? "−" : "+",
                        steps > 1 ? fmt::format("{}·", steps) : "", model.tones[tone].name);
  }
  return name;
}

std::optional<Chart> sideband_chart(const Model& model, const Design& design,
                                    const std::vector<OutputSpectrum>& spectra) {
  constexpr double floor = -80;
  constexpr int most_shown = 6;
  std::map<Harmonic, std::vector<double>> powers;
  for (int point = 0; point < count(spectra); ++point) {
    for (const auto& [port, lines] : spectra[point].by_port) {
      for (const auto& [harmonic, line] : lines)
        powers.try_emplace(harmonic, spectra.size()).first->second[point] += line.power;
    }
  }
  std::vector<Series> all;
  for (const auto& [harmonic, own] : powers) {
    Series series{sideband_name(model, harmonic)};
    for (int point = 0; point < count(own); ++point)
      series.add(spectra[point].frequency, decibels(std::sqrt(own[point])));
    if (std::ranges::max(series.y) > floor) all.push_back(std::move(series));
  }
  if (all.size() < 2) return std::nullopt;
  std::ranges::stable_sort(all, std::greater(),
                           [](const Series& s) { return std::ranges::max(s.y); });
  all.resize(std::min(count(all), most_shown));
  double lowest = 0;
  for (int i = 0; i < count(all); ++i) {
    all[i].colour = i;
    lowest = std::min(lowest, std::ranges::min(all[i].y));
  }
  Chart chart{"sidebands",
              fmt::format("Sidebands for {}, at all ports", terminal_name(model, spectra[0].drive)),
              frequency_axis(model, design),
              {"Outgoing power", "dB"},
              all};
  chart.x.label = "Signal frequency f";
  if (lowest < floor) chart.y.range = Range{floor, std::ranges::max(all[0].y) + 4};
  add_limits(model, design, {}, chart);
  return chart;
}

/// A null would stretch the axis without end.
void cut_off_nulls(Chart& chart) {
  Range span{infinity, -infinity};
  double lowest_limit = infinity;
  for (const Series& series : chart.series) {
    for (const double level : series.y) {
      span = {std::min(span.min, level), std::max(span.max, level)};
      if (series.style == Style::limit) lowest_limit = std::min(lowest_limit, level);
    }
  }
  const double floor = std::min(std::min(span.max, 0.0) - 45, lowest_limit - 10);
  if (span.min < floor) chart.y.range = Range{floor, span.max + 3};
}

Chart spread_chart(const Model& model, const Design& design, const Spread& spread) {
  Chart chart = response_chart(model, design, nullptr);
  chart.file = "spread";
  chart.title = fmt::format("Spread of {} builds", spread.builds);
  const std::vector<int> shown = plotted_probes(model, design);
  for (int i = 0; i < count(shown); ++i) {
    const std::vector<Range>& levels = spread.levels[shown[i]];
    Series area{"", Style::area, i};
    for (int point = 0; point < count(levels); ++point)
      area.add(spread.frequency[point], levels[point].max);
    for (int point = count(levels) - 1; point >= 0; --point)
      area.add(spread.frequency[point], levels[point].min);
    chart.series.insert(chart.series.begin(), std::move(area));
  }
  chart.series.push_back({"90 % of builds", Style::area, -1});
  cut_off_nulls(chart);
  return chart;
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
  cut_off_nulls(chart);
  chart.wide = true;
  return chart;
}

std::vector<Chart> design_charts(const Model& model, const DesignViews& views) {
  const Design& design = views.whole;
  std::vector<Chart> charts;
  const auto add = [&](std::optional<Chart> chart) {
    if (chart) charts.push_back(std::move(*chart));
  };
  const bool has_sweep = !design.frequency.empty() && !design.probes.empty();
  if (has_sweep && std::ranges::count(model.probes, dimensions::none, &Probe::dimension) > 0) {
    add(response_chart(model, design, views.before ? &*views.before : nullptr));
    if (views.spread && views.spread->builds > 0) add(spread_chart(model, design, *views.spread));
    if (views.out_of_band) {
      add(response_chart(model, *views.out_of_band, nullptr));
      charts.back().file = "out-of-band";
      charts.back().title.replace(0, std::string_view("Response").size(), "Out of band");
    }
  }
  for (int probe = 0; has_sweep && probe < count(design.probes); ++probe) {
    if (model.probes[probe].dimension != dimensions::none) add(unit_chart(model, design, probe));
  }
  add(sideband_chart(model, design, views.sidebands));
  if (views.spectrum) add(spectrum_chart(model, *views.spectrum));
  if (has_sweep) add(smith_chart(model, design));
  if (!design.stability.poles.empty()) add(pole_chart(design.stability));
  return charts;
}

}  // namespace loopsynth
